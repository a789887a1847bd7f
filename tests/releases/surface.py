"""What a program can rely on in this version: `python -m tests.releases.surface` prints it as JSON."""

import argparse
import inspect
import json
import os
import re
from importlib import import_module
from pathlib import Path

import django
import griffe

PACKAGES = ("apps", "coordcell")


def routes():
    from django.urls import URLResolver, get_resolver

    def walk(patterns, prefix=""):
        for each in patterns:
            if isinstance(each, URLResolver):
                yield from walk(each.url_patterns, prefix + str(each.pattern))
            else:
                yield f"{each.name} {prefix}{each.pattern}"

    return list(walk(get_resolver().url_patterns))


def api():
    """Each operation with the bodies that it uses, each body's fields and choices, and apart, what is required."""
    from drf_spectacular.generators import SchemaGenerator

    schema = SchemaGenerator().get_schema(public=True)
    bodies, facts, required = schema["components"]["schemas"], [], []

    def fields(body):
        if "$ref" in body:
            return fields(bodies[body["$ref"].rpartition("/")[2]])
        found = [f"={choice}" for choice in body.get("enum", []) if choice]
        for part in [*body.get("allOf", []), *body.get("oneOf", []), *filter(None, [body.get("items")])]:
            found += fields(part)
        for name, field in body.get("properties", {}).items():
            found += [f".{name}", *(f".{name}{inner}" for inner in fields(field))]
        return found

    operations = {}
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            name = f"{method.upper()} {path}"
            facts = [f"?{each['name']}" for each in operation.get("parameters", [])]
            for content in operation.get("requestBody", {}).get("content", {}).values():
                facts += [f"in{each}" for each in fields(content["schema"])]
                body = bodies.get(content["schema"].get("$ref", "").rpartition("/")[2], {})
                required += [f"{name} {field}" for field in body.get("required", [])]
            for status, response in operation["responses"].items():
                for content in response.get("content", {}).values() if status.startswith("2") else ():
                    facts += [f"out{each}" for each in fields(content["schema"])]
            operations[name] = " ".join(sorted(set(facts)))
    return operations, sorted(set(required))


def commands():
    from django.core.management import get_commands, load_command_class

    found = []
    for name, app in get_commands().items():
        if app.startswith("apps."):
            load_command_class(app, name).add_arguments(parser := argparse.ArgumentParser(add_help=False))
            found.append(name)
            for action in parser._actions:
                for flag in action.option_strings or [action.dest]:
                    found += [f"{name} {flag}", *(f"{name} {flag} {choice}" for choice in action.choices or ())]
    return found


def settings():
    source = Path(inspect.getfile(import_module("coordcell.settings"))).read_text()
    return re.findall(r'\benv(?:\.\w+)?\(\s*"([A-Z_]+)"', source)


def log_columns():
    from apps.reports.tracking_log import COLUMNS

    return [heading.label for heading, _ in COLUMNS]


def find(path):
    """The object with this dotted name, or LookupError. A field that only instances have counts as None."""
    module, _, names = path.partition(":")
    try:
        found = import_module(module)
        for name in filter(None, names.split(".")):
            declared = [*getattr(found, "__dataclass_fields__", ()), *getattr(found, "base_fields", ())]
            declared += [*getattr(found, "_declared_fields", ()), *getattr(found, "base_filters", ())]
            declared += getattr(found, "__annotations__", ()) if inspect.isclass(found) else ()
            declared += vars(found)
            found = getattr(found, name, None) if name in declared else getattr(found, name)
    except (ImportError, AttributeError) as error:
        raise LookupError(path) from error
    return found


def arguments(thing):
    """Like "a b= *c *d= *** ": a star marks keyword-only, an equals sign optional. None for what is not called."""
    code = thing.__init__ if inspect.isclass(thing) else thing
    if not (inspect.isroutine(code) and str(getattr(code, "__module__", "")).startswith(PACKAGES)):
        return None
    words = []
    for each in inspect.signature(thing).parameters.values():
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            words.append("..." if each.kind == each.VAR_POSITIONAL else "*...")
        else:
            star = "*" if each.kind == each.KEYWORD_ONLY else ""
            words.append(f"{star}{each.name}{'' if each.default is each.empty else '='}")
    return " ".join(words)


def python_names():
    """Each name that the source defines without an underscore, with its arguments if it can be called."""

    def defined(parent):
        for name, member in parent.members.items():
            if not (member.is_alias or name.startswith("_") or name in ("migrations", "Meta", "logger")):
                if member.is_module:
                    yield member.path
                elif "instance-attribute" not in member.labels or "__init__" not in parent.members or is_field(member):
                    yield f"{member.module.path}:{member.path.removeprefix(member.module.path + '.')}"
                if member.is_module or member.is_class:
                    yield from defined(member)

    def is_field(member):
        return "dataclass" in member.parent.labels

    root = Path(inspect.getfile(import_module("coordcell"))).parents[1]
    paths = [path for package in PACKAGES for path in defined(griffe.load(package, search_paths=[root]))]
    # Commands lie in packages with no __init__.py, and are covered by their flags.
    return {path: arguments(find(path)) for path in paths if ".management" not in path}


def describe():
    operations, required = api()
    return {
        "routes": sorted(set(routes())),
        "api": operations,
        "required": required,
        "commands": sorted(set(commands())),
        "settings": sorted(set(settings())),
        "log_columns": log_columns(),
        "python": python_names(),
    }


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    print(json.dumps(describe(), indent=0))

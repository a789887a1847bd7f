"""The OpenAPI document as a page."""

from functools import cache
from itertools import groupby
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.generators import SchemaGenerator


def _resolve(schema: dict[str, Any], document: dict[str, Any]) -> dict[str, Any]:
    name = schema.get("$ref", "").rpartition("/")[2]
    return document["components"]["schemas"][name] if name else schema


def _fields(holder: dict[str, Any], document: dict[str, Any]) -> list[dict[str, Any]]:
    schema = _resolve(holder.get("content", {}).get("application/json", {}).get("schema", {}), document)
    if results := schema.get("properties", {}).get("results"):
        schema = _resolve(results["items"], document)
    return [
        {"name": name, "required": name in schema.get("required", []), **_resolve(field, document)}
        for name, field in schema.get("properties", {}).items()
    ]


@cache
def _operations() -> list[tuple[str, list[dict[str, Any]]]]:
    document = SchemaGenerator().get_schema(public=True)
    operations = [
        {
            "method": method.upper(),
            "path": path,
            "tag": operation["tags"][0],
            "description": operation.get("description", ""),
            "parts": {
                "Query": [p | p["schema"] for p in operation.get("parameters", []) if p["in"] == "query"],
                "Body": _fields(operation.get("requestBody", {}), document),
                "Result": _fields(next(iter(operation["responses"].values())), document),
            },
        }
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]
    operations.sort(key=lambda operation: operation["tag"])
    return [(tag, list(group)) for tag, group in groupby(operations, lambda operation: operation["tag"])]


def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "rest/reference.html", {"groups": _operations()})

"""A program written against a release keeps working. Never edit a saved surface."""

import json
from pathlib import Path

import pytest

from tests.releases import surface

pytestmark = pytest.mark.any_database
SAVED = sorted(Path(__file__).parent.glob("*.surface.json"))


@pytest.fixture(params=SAVED, ids=lambda path: path.name.removesuffix(".surface.json"))
def released(request, db):
    return json.loads(request.param.read_text())


def still_accepts(old, new):
    """Whether every call that fitted the old arguments fits the new."""
    old, new = old.split(), new.split()
    by_name = {word.strip("*="): word for word in new}
    positions = [[word.strip("=") for word in words if not word.startswith("*")] for words in (old, new)]
    if positions[1][: len(positions[0])] != positions[0]:
        return False
    for word in old:
        now = by_name.get(word.strip("*="), "=" if "*..." in new else None)
        if now is None or (word.endswith("=") and not now.endswith("=")):
            return False
    known = {word.strip("*=") for word in old}
    return all(word.endswith(("=", "...")) or word.strip("*") in known for word in new)


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b= *c", True),
        ("a b= d= *c *e=", True),
        ("a b= *...", True),
        ("b= a *c", False),
        ("a b *c", False),
        ("a b=", False),
        ("a b= *c *d", False),
    ],
)
def test_a_change_of_arguments_is_judged_rightly(new, fits):
    assert still_accepts("a b= *c", new) == fits


def test_the_first_release_is_saved():
    assert SAVED[0].name == "0.1.0.surface.json"


@pytest.mark.parametrize("part", ["routes", "commands", "settings"])
def test_nothing_released_is_gone(released, part):
    assert set(released[part]) - set(getattr(surface, part)()) == set()


def test_the_logs_columns_keep_their_places(released):
    assert surface.log_columns()[: len(released["log_columns"])] == released["log_columns"]


def test_the_api_keeps_its_fields_and_requires_no_more(released):
    operations, required = surface.api()
    gone = {name: set(old.split()) - set(operations.get(name, "").split()) for name, old in released["api"].items()}
    assert {name: fields for name, fields in gone.items() if fields or name not in operations} == {}
    added = set(required) - set(released["required"])
    assert {each for each in added if each.rpartition(" ")[0] in released["api"]} == set()


def test_python_names_stay_in_place_with_their_arguments(released):
    broken = {}
    for path, old in released["python"].items():
        try:
            new = surface.arguments(surface.find(path))
        except LookupError:
            broken[path] = "gone"
        else:
            if old is not None and (new is None or not still_accepts(old, new)):
                broken[path] = f"({old}) became ({new})"
    assert broken == {}

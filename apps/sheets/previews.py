"""The part that every import's preview shares: the file's columns and values, and changing what they mean."""

from dataclasses import asdict
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render

from apps.sheets.grids import HEADER_SEARCH_ROWS
from apps.sheets.matches import Matches
from apps.sheets.models import Upload
from apps.sheets.tables import Unmatched
from apps.ui.text import storable


class Option(NamedTuple):
    """A question about the whole file. Its answer is kept in the upload's `choices`."""

    name: str
    label: str
    choices: Any
    value: str


def option(upload: Upload, name: str, label: str, choices: Any) -> Option:
    return Option(name, label, choices, upload.options.get("choices", {}).get(name, ""))


def matches_of(upload: Upload) -> Matches:
    return Matches(**{"purpose": upload.options["purpose"]} | upload.options.get("matches", {}))


def is_confirmed(request: Any, upload: Upload) -> bool:
    """Keep whatever was changed on the page. An import goes ahead only as it was last shown.

    Each list's present choice posts nothing, and any other posts "=" and its value.
    """
    if request.method != "POST":
        return False
    said = {storable(name): storable(text[1:]) for name, text in request.POST.items() if text.startswith("=")}
    changes = [(*name.split(":", 1), text) for name, text in said.items() if ":" in name]
    matches = matches_of(upload)
    for sort, name, text in changes:
        if sort == "column":
            matches = Matches(matches.purpose, columns={name: text}).over(matches)
        elif sort == "value":
            key, _, folded = name.partition(":")
            matches = Matches(matches.purpose, values={key: {folded: text}}).over(matches)
        elif sort == "sheet":
            matches = Matches(matches.purpose, sheets={name: text == "yes"}).over(matches)
        elif sort == "row":
            matches = Matches(matches.purpose, rows={name: text == "out"}).over(matches)
        elif sort == "header" and text in map(str, range(HEADER_SEARCH_ROWS + 1)):
            matches = Matches(matches.purpose, header=int(text)).over(matches)
        elif sort == "option" and name in upload.options.get("choices", ()):
            upload.options["choices"][name] = text
    if changes:
        upload.options["matches"] = asdict(matches)
        upload.save(update_fields=["options"])
        if "apply" not in request.POST:
            messages.info(request, "Your changes are applied, and nothing is imported yet. Check the result below.")
    return not changes and "apply" not in request.POST


def ask_to_match(request: Any, upload: Upload, refusal: Unmatched, **context: Any) -> HttpResponse:
    """The preview of a file that cannot be imported until more is said."""
    context |= {"upload": upload, "table": refusal.table, "refusal": refusal.message}
    return render(request, "sheets/preview.html", context)

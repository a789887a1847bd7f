"""Steps that many views share."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header, url_has_allowed_host_and_scheme

from apps.access.errors import Refusal

FILE_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def posted(request: HttpRequest) -> Any:
    """A form's data on POST, and None, which leaves it unbound, otherwise."""
    return request.POST if request.method == "POST" else None


def form_page(request: HttpRequest, form: Any, *, title: str, submit: str, **context: Any) -> HttpResponse:
    """A page that is one form. `intro` and `cancel` (a URL) are optional."""
    return render(request, "forms/page.html", {"form": form, "title": title, "submit": submit, **context})


def paginate(request: HttpRequest, items: Any, per_page: int = 50) -> Page[Any]:
    return Paginator(items, per_page).get_page(request.POST.get("page") or request.GET.get("page"))


def back(request: HttpRequest, fallback: str) -> HttpResponse:
    referrer = request.headers.get("Referer", "")
    return redirect(referrer if url_has_allowed_host_and_scheme(referrer, {request.get_host()}) else fallback)


def attachment(content: bytes, name: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type=FILE_TYPES[name.rpartition(".")[2]], headers=headers)


def ids_among(texts: list[str]) -> list[str]:
    """Those that a database can look up as an id."""
    return [each for each in texts if each.isascii() and each.isdigit() and len(each) < 18]


def numbered(records: Any, text: str | None, field: str) -> Any:
    """The record with the id given in a query or a flag, or None if none was given."""
    if not text:
        return None
    if not (found := text.isascii() and text.isdigit() and records.filter(pk=text[:18]).first()):
        raise Refusal(f"There is no {field} with the id {text[:20]!a}.", field=field)
    return found

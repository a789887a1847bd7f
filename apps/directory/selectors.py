from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from django.db.models import Q, QuerySet

from apps.audit.prepared import prepared
from apps.audit.remembering import by_id, once
from apps.directory.matching import Entry, Lookup, exactly, match
from apps.directory.models import ASSETS, STATE, HealthSystem, Organization
from apps.ui.text import fold


def organizations(kinds: Sequence[str] | None = None, *, search: str = "") -> QuerySet[Organization]:
    found = Organization.objects.select_related("health_system")
    if kinds:
        found = found.filter(kind__in=kinds)
    if words := fold(search).split():
        # Matched here rather than in SQL, so that accents and punctuation fold alike on both databases.
        ids = ("hifld_id", "cms_id", "state_id", "local_id")
        rows = found.values_list("pk", "name", "city", "county", "health_system__name", "contact_name", *ids)
        texts = {pk: fold(" ".join(filter(None, parts))) for pk, *parts in rows}
        found = found.filter(pk__in=[pk for pk, text in texts.items() if all(word in text for word in words)])
    return found


@prepared
def _directory() -> QuerySet[Organization]:
    return organizations()


def of_kinds(kinds: Sequence[str], *, closed_too: bool = False) -> list[Organization]:
    """The directory is read once for a whole turn, or round of screens."""
    return [each for each in once(_directory, _directory) if each.kind in kinds and (each.active or closed_too)]


@prepared
def with_ids(pks: list[int]) -> QuerySet[Organization]:
    """Withdrawn or not, since a record may still point to one."""
    return Organization._base_manager.select_related("health_system").filter(pk__in=pks)


def without_address() -> QuerySet[Organization]:
    return Organization.objects.filter(active=True, email="").exclude(kind__in=ASSETS)


def transfer_centers() -> QuerySet[HealthSystem]:
    return HealthSystem.objects.filter(~Q(transfer_center_phone=""), members__active=True).distinct()


def by_label(listed: Iterable[Organization]) -> dict[str, Organization]:
    """Organizations under names that tell them apart: two with one name get their street."""
    listed = list(listed)
    uses = Counter(fold(each.name) for each in listed)
    return {
        each.name if uses[fold(each.name)] == 1 else f"{each.name} ({each.address or each.pk})": each for each in listed
    }


def named(text: str, kinds: Sequence[str], *, or_exactly: Sequence[str] = ()) -> Organization | None:
    """The one open organization that this typed name surely means, if there is one."""
    sure = look_up(text, kinds, or_exactly=or_exactly).sure
    return by_id(Organization, sure.pk) if sure else None


def look_up(text: str, kinds: Sequence[str], *, or_exactly: Sequence[str] = (), closed_too: bool = False) -> Lookup:
    """An entry of the kinds in `or_exactly` counts only by its whole name: a crew from Palm Bay is not its hospital."""
    if not text.strip():
        return Lookup()
    last_edit = tuple(_last_edit())
    if exact := exactly(text, _entries(tuple(or_exactly or kinds), closed_too, last_edit)):
        return Lookup(exact, (exact,))
    return match(text, _entries(tuple(kinds), closed_too, last_edit))


@prepared
def _last_edit() -> Any:
    return Organization.history.order_by("-pk").values_list("pk", "history_date")[:1]


@lru_cache(16)
def _entries(kinds: tuple[str, ...], closed_too: bool, last_edit: object) -> tuple[Entry, ...]:
    """Every call asks. No entry changes without a history row, so the newest one tells when this is stale."""
    listed = Organization.objects.filter(kind__in=kinds, active__in={True, not closed_too})
    entries = []
    for label, each in by_label(listed).items():
        detail = " · ".join(filter(None, [each.description, each.address, each.city]))
        entries.append(Entry(each.pk, label, each.name, detail, each.beds or 0))
    return tuple(entries)


def state_recipients() -> QuerySet[Organization]:
    return Organization.objects.filter(kind__in=STATE, active=True).exclude(email="")

"""Finding a person for their family. Only identity and location leave this module."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from apps.access.actors import Actor, require
from apps.access.errors import Conflict, Refusal
from apps.access.roles import Can
from apps.audit.services import record, write
from apps.incidents.models import Incident
from apps.live.push import publish
from apps.patients.ages import birth_date, years_old
from apps.patients.duplicates import Register, ages_agree
from apps.patients.models import Identity, Inquiry, Patient
from apps.ui.text import fold

REFER = "Refer to the director"
MOST = 25
_FILLER = {"a", "an", "and", "the", "with", "on", "in", "of", "wearing", "has", "his", "her", "left", "right"}


@dataclass(frozen=True)
class Person:
    tracking_id: str
    name: str
    age_and_gender: str
    appearance: str
    whereabouts: str

    @classmethod
    def of(cls, patient: Patient) -> "Person":
        # One wording for all three, so that it reveals none of them.
        withheld = patient.deceased or patient.do_not_disclose or patient.identity != Identity.CONFIRMED
        whereabouts = REFER if withheld else patient.location
        return cls(patient.tracking_id, patient.display_name, patient.age_and_gender, patient.appearance, whereabouts)


def _findable(incident: Incident) -> QuerySet[Patient]:
    # A screened-out call has no location: the cell never had that patient.
    return incident.current_patients.filter(merged_into=None).exclude(location="")


def _age(text: str, field: str = "age") -> Any:
    try:
        return birth_date(text, timezone.localdate()) or text
    except ValueError as error:
        raise Refusal(str(error), field=field) from None


def _words(text: str) -> set[str]:
    return set(fold(text).split()) - _FILLER


def search(*, actor: Actor, incident: Incident, name: str = "", age: str = "", appearance: str = "") -> list[Person]:
    require(actor, Can.REUNIFY)
    parts, marks, years = fold(name).split(), _words(appearance), years_old(_age(age), timezone.localdate())
    if not (parts or marks or years is not None):
        raise Refusal("Enter part of a name, an age in numbers, or a description.")
    alike = Register(_findable(incident)).like(name)
    found = [
        each
        for each in _findable(incident)
        if (all(part in each.search_text for part in parts) or each.pk in alike)
        and (not marks or marks & _words(each.appearance))
        and ages_agree(years, each.years)
        and (parts or marks or each.years is not None)
    ]
    found.sort(key=lambda each: (-len(marks & _words(each.appearance)), abs((years or 0) - (each.years or 0)), each.pk))
    terms = "; ".join(filter(None, [name, age, appearance]))
    shown = ", ".join(map(str, found[:MOST])) or "nobody"
    record(actor, "reunification.search", f"Searched for “{terms}” and saw {shown}", subject=incident.subject)
    return [Person.of(each) for each in found[:MOST]]


def open_inquiries(incident: Incident) -> list[tuple[Inquiry, list[Person]]]:
    """Each open inquiry with whoever now matches it, those with a match first."""
    inquiries = list(incident.inquiries.filter(closed_at=None))
    if not inquiries:
        return []
    register, today = Register(_findable(incident)), timezone.localdate()
    unnamed = list(_findable(incident).filter(identity=Identity.UNKNOWN).exclude(appearance=""))
    matches = {}
    for inquiry in inquiries:
        age, marks = _age(inquiry.sought_age), _words(inquiry.appearance)
        matches[inquiry] = [*register.like(inquiry.sought_name, age)] + [
            each.pk
            for each in unnamed
            if len(marks & _words(each.appearance)) >= min(2, len(marks) or 2)
            and ages_agree(years_old(age, today), each.years)
            and {each.gender, inquiry.sought_gender} != {"M", "F"}
        ]
    patients = Patient.objects.in_bulk({pk for pks in matches.values() for pk in pks})
    found = [(inquiry, [Person.of(patients[pk]) for pk in pks[:5]]) for inquiry, pks in matches.items()]
    return sorted(found, key=lambda each: not each[1])


def log_inquiry(*, actor: Actor, incident: Incident, **values: Any) -> Inquiry:
    if not (values.get("sought_name") or values.get("appearance")):
        raise Refusal("Give a name or a description, so that a match can be found.", field="sought_name")
    _age(values.get("sought_age", ""), "sought_age")
    with write(actor, "inquiry.log", "Logged an inquiry", needs=Can.REUNIFY) as event:
        inquiry = Inquiry.objects.create(incident=incident, asked_at=event.at, **values)
        event.subject = inquiry.subject
        publish(incident.topic("requests"))
    return inquiry


def close_inquiry(*, actor: Actor, inquiry: Inquiry, outcome: str) -> Inquiry:
    with write(actor, "inquiry.close", "Closed an inquiry", needs=Can.REUNIFY, subject=inquiry.subject) as event:
        inquiry.refresh_from_db()
        if inquiry.closed_at:
            raise Conflict(f"This inquiry has already been closed: {inquiry.outcome}")
        inquiry.closed_at, inquiry.outcome = event.at, outcome
        inquiry.save()
        publish(inquiry.incident.topic("requests"))
    return inquiry

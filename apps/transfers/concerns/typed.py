"""Concerns about what was typed: text that was not understood, or that matched nobody in the directory."""

from collections.abc import Iterator, Sequence

from apps.clinical.vitals import READERS
from apps.directory.matching import Entry
from apps.directory.models import EMS, FACILITIES
from apps.directory.selectors import look_up
from apps.placement.data import Case
from apps.transfers.choices import Requester
from apps.transfers.concerns.concern import INTAKE, Concern, recording
from apps.transfers.labels import VITALS
from apps.transfers.models import Request
from apps.transfers.picture import typed_vitals
from apps.transfers.questions import CALLERS
from apps.ui.times import LONG_PAST, span

OFFERED_MATCHES = 2


def caller_kinds(requester_type: str) -> Sequence[str]:
    kinds: dict[str, Sequence[str]] = {Requester.HOSPITAL: FACILITIES, Requester.EMS: EMS}
    return kinds.get(requester_type, CALLERS)


def about_typing(request: Request, case: Case) -> Iterator[Concern]:
    patient = request.patient
    if (age := patient.age_as_read).question:
        options = [recording(each, "approximate_age", each) for each in age.options]
        text = f"Age “{patient.approximate_age}”: {age.question}"
        yield Concern("age", INTAKE, text, {f"age {patient.approximate_age}"}, options=options)
    typed = typed_vitals(request)
    for name in (name for name in READERS if getattr(case.vitals, name).question):
        text = f"{VITALS[name]} “{typed[name]}” was not understood, so the advice does not use it."
        yield Concern("unread", INTAKE, text, {f"{name} {typed[name]}"}, name)
    if request.entered_at and (late := request.entered_at - request.called_at) > LONG_PAST:
        text = f"The call is timed {span(late)} before it was entered. Is that right?"
        yield Concern("call_time", INTAKE, text, {f"called {request.called_at.timestamp():.0f}"})
    if request.eta and request.eta.timestamp() == request.observed.get("past_eta"):
        text = "The ETA was already past when it was given."
        yield Concern("eta", INTAKE, text, {f"eta {request.eta.timestamp():.0f}"})

    if request.organization_name and not request.origin_id:
        likely = look_up(request.organization_name, caller_kinds(request.requester_type)).likely
        # A crew often gives only its unit, which no directory lists.
        if likely or request.requester_type != Requester.EMS:
            yield _unmatched("origin", request.organization_name, likely, "it cannot see this patient")
    if request.provider and not request.carrier_id and (likely := look_up(request.provider, EMS).likely):
        yield _unmatched("carrier", request.provider, likely, "it is not told")


def _unmatched(part: str, name: str, likely: Sequence[Entry], cost: str) -> Concern:
    options = [{"label": each.label, "step": f"match-{part}", "body": {part: each.pk}} for each in likely]
    text = f"“{name}” is not matched to the directory, so {cost}."
    return Concern(part, INTAKE, text, {f"{part} {name}"}, options=options[:OFFERED_MATCHES])

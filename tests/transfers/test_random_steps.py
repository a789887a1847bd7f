from contextlib import suppress

from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.access.errors import Refusal
from apps.audit.models import Event
from apps.transfers.choices import Status
from apps.transfers.desks import desk_of
from apps.transfers.models import Request
from apps.transfers.workflow.steps import STEPS


def test_no_run_of_steps_loses_a_patient(cell, user):
    for role in ("call_taker", "medical_officer", "paramedic", "transfer_coordinator", "transport_coordinator"):
        user(role)

    @settings(max_examples=40)
    @given(st.sampled_from(Status.values), st.lists(st.sampled_from(list(STEPS)), max_size=25))
    def run(start, names):
        with transaction.atomic():
            request = cell.at(start)
            for name in names:
                with suppress(Refusal):
                    cell.step(request, name)
                request = Request.objects.get(pk=request.pk)
                assert (desk_of(request.status) is not None) == request.is_open == (request.closed_at is None)
                assert request.offers.filter(outcome="open").count() == (request.status == "offered")
                events = Event.objects.filter(subject=request.patient.subject)
                assert request.history.count() == events.count() == request.version
            transaction.set_rollback(True)

    run()

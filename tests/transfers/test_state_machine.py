"""Random steps by random roles. Whatever happens, nobody is lost."""

from contextlib import suppress

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from apps.access.errors import Refusal
from apps.audit.models import Event
from apps.capacity.models import Hold
from apps.patients.models import Patient
from apps.transfers import services
from apps.transfers.desks import desk_of
from apps.transfers.models import Group, Merge, Request, StandingAcceptance
from apps.transfers.surge import acceptances, batches, groups
from apps.transfers.workflow.steps import STEPS, available
from tests.support.cell import PATH, ROLE_FOR

ROLES = ["director", "call_taker", "medical_officer", "paramedic", "transfer_coordinator", "transport_coordinator"]
ROLES += ["facility", "ems", "liaison"]
PICK = st.integers(0, 1000)


def one_of(choices, number):
    choices = list(choices)
    return choices[number % len(choices)]


@pytest.mark.services
def test_no_run_of_steps_loses_a_patient(cell, user):
    users, taken = [user(role) for role in ROLES], set()

    class Machine(RuleBasedStateMachine):
        @initialize()
        def start(self):
            self.savepoint = transaction.savepoint()
            for status in ("awaiting_level", "awaiting_pickup", "en_route"):
                cell.at(status, triage="yellow")

        def teardown(self):
            transaction.savepoint_rollback(self.savepoint)

        def take(self, actor, request, name):
            with suppress(Refusal):
                cell.step(request, name, actor, **{"triage": "red"} if name == "retriage" else {})
                taken.add(name)

        @rule(picks=st.lists(st.tuples(PICK, PICK), min_size=3, max_size=3))
        def allowed_steps(self, picks):
            for which, how in picks:
                request = one_of(Request.objects.order_by("pk"), which)
                options = {step.name: actor for actor in users[how % 9 :] + users for step in available(actor, request)}
                name = one_of(options, how)
                self.take(options[name], request, name)

        @rule(which=PICK, actor=st.sampled_from(users), name=st.sampled_from(list(STEPS)))
        def any_step(self, which, actor, name):
            self.take(actor, one_of(Request.objects.order_by("pk"), which), name)

        @rule(one=PICK, other=PICK, undo=st.booleans())
        def merge_or_separate(self, one, other, undo):
            patients, merges = Patient.objects.order_by("pk"), Merge.objects.order_by("pk")
            with suppress(Refusal):
                if undo and merges:
                    services.undo_merge(actor=users[0], merge=one_of(merges, one))
                else:
                    services.merge_patients(
                        actor=users[0], kept=one_of(patients, one), duplicate=one_of(patients, other)
                    )

        @rule(red=st.integers(0, 2), recount=st.booleans())
        def group(self, red, recount):
            with suppress(Refusal):
                if recount and (group := Group.objects.first()):
                    groups.recount(actor=users[1], group=group, red=red)
                else:
                    groups.receive_group(actor=users[1], incident=cell.incident, red=red, yellow=1)
                taken.add("a group")

        @rule(picks=st.lists(st.tuples(PICK, st.booleans()), min_size=2, max_size=2))
        def steps_for_many(self, picks):
            for which, undo in picks:
                if waiting := list(Request.objects.filter(status__in=PATH)):
                    name = PATH[one_of(waiting, which).status]
                    actor = user(ROLE_FOR.get(name, "transfer_coordinator"))
                    result = batches.take_steps(actor=actor, requests=waiting, name=name, **cell.usual(name))
                    assert len(result.done) + len(result.left) == len(waiting)
                    if undo and result.done and batches.undo_batch(actor=actor, batch=result.batch).done:
                        taken.add("an undo of many")

        @rule(number=st.integers(1, 2), several=st.booleans())
        def promise_or_ask_several(self, number, several):
            both = [cell.places["center"], cell.places["other"]]
            if not several:
                acceptances.give(actor=user("facility"), incident=cell.incident, yellow=number)
            request = cell.step(cell.at("awaiting_bed", triage="yellow"), "offer", facility=None, facilities=both)
            taken.add("asking several" if request.asked else "a standing acceptance")

        @invariant()
        def no_promise_is_overdrawn(self):
            assert all(each.left >= 0 for each in acceptances.with_what_is_left(StandingAcceptance.objects.all()))

        @invariant()
        def nobody_is_lost(self):
            requests = list(Request.objects.all())
            for patient in Patient.objects.all():
                legs = [each for each in requests if each.patient_id == patient.pk]
                places = [each.whereabouts for each in legs if each.is_open] or [each.whereabouts for each in legs]
                assert sum(each.is_open for each in legs) <= 1
                assert not legs if patient.merged_into_id else patient.location in places
                assert patient.history.first().location == patient.location
            for each in requests:
                assert (desk_of(each.status) is not None) == each.is_open == (each.closed_at is None)
                asked = sorted(each.offers.filter(outcome="open").values_list("facility", flat=True))
                assert asked == (sorted(each.bound_for) if each.status == "offered" else [])
                assert asked or each.status != "offered"
                assert not (each.asked and each.destination_id)
            held = {(each.subject, each.destination_id) for each in requests if each.is_open and each.destination_id}
            assert set(Hold.objects.filter(state="open").values_list("holder", "facility")) == held

            rows = list(Request.history.values_list("history_id", "id", "version", "status"))
            in_events = {
                pk
                for rows in Event.objects.values_list("rows", flat=True)
                for label, pk, _ in rows
                if "request" in label
            }
            assert {row[0] for row in rows} == in_events
            for each in requests:
                own = sorted(row[2:] for row in rows if row[1] == each.pk)
                assert (len(own), own[-1]) == (each.version, (each.version, each.status))

    run_state_machine_as_test(Machine, settings=settings(max_examples=18, stateful_step_count=14))
    assert len(taken) >= 20
    assert taken >= {"a group", "an undo of many", "asking several", "a standing acceptance"}

from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Caution, Conflict, Refusal
from apps.access.roles import Role
from apps.audit.models import Event
from apps.directory.services import save_organization
from apps.transfers.choices import Status
from apps.transfers.models import Request
from apps.transfers.workflow.steps import EVERYDAY_ONLY, STEPS
from tests.support.cell import at_once

OPEN = "awaiting_level awaiting_bed offered awaiting_transport awaiting_pickup en_route"
DESKS = "medical_officer paramedic transfer_coordinator transport_coordinator"
STAFF = f"{DESKS} director"
# Back for a bed, unless the patient is on the road.
ELSEWHERE = "elsewhere"
# Each step: where it is legal, where it leads (None: nowhere new), and who takes it.
# "facility" is the destination and "ems" the carrier.
RULES = {
    "designate": ("awaiting_level", "awaiting_bed", "medical_officer"),
    "propose-level": ("awaiting_level", None, "paramedic"),
    "offer": ("awaiting_bed", "offered", "transfer_coordinator"),
    "accept": ("offered", "awaiting_transport", "transfer_coordinator facility"),
    "decline": ("offered", "awaiting_bed", "transfer_coordinator facility"),
    "physician-call": ("awaiting_transport awaiting_pickup en_route completed", None, "transfer_coordinator"),
    "assign-transport": ("awaiting_transport", "awaiting_pickup", "transport_coordinator"),
    "depart": ("awaiting_pickup", "en_route", "transport_coordinator ems"),
    "arrive": ("en_route", "completed", "transport_coordinator ems facility"),
    "update-eta": ("awaiting_pickup en_route", None, "transport_coordinator ems"),
    "note": (" ".join(Status.values), None, f"{DESKS} director"),
    "claim": (OPEN, None, DESKS),
    "cancel": (OPEN, "cancelled", f"{DESKS} director call_taker"),
    "record-death": (f"{OPEN} completed", "deceased", STAFF),
    "retriage": (OPEN, None, STAFF),
    "identify": (" ".join(Status.values), None, STAFF),
    "transport-needs": (OPEN, None, STAFF),
    "verify-location": (f"{OPEN} completed", None, STAFF),
    "change-level": (OPEN.removeprefix("awaiting_level"), ELSEWHERE, "medical_officer"),
    "withdraw-acceptance": ("awaiting_transport awaiting_pickup en_route", ELSEWHERE, "transfer_coordinator facility"),
    "cancel-transport": ("awaiting_pickup en_route", "awaiting_transport", "transport_coordinator ems"),
    "divert": ("en_route", None, f"{STAFF} ems"),
    "arrive-off-plan": (f"en_route {OPEN}", "completed", f"{STAFF} ems facility"),
    "treat-in-place": (OPEN.removesuffix("en_route"), "completed", STAFF),
    "disposition": ("completed", None, f"{STAFF} facility"),
    "hospital-record": ("completed", None, f"{STAFF} facility"),
    "discharge": ("completed", None, f"{STAFF} facility"),
    "onward": ("completed", "awaiting_level", f"{STAFF} facility"),
    "repatriate": ("completed", "awaiting_level", f"{STAFF} facility"),
    "assess": (f"en_route {OPEN}", None, f"{STAFF} call_taker ems"),
    "field-report": ("en_route offered awaiting_transport awaiting_pickup completed", None, f"{STAFF} ems"),
    "escalate": ("awaiting_bed", None, "transfer_coordinator"),
    "redirect": ("offered awaiting_transport awaiting_pickup", "offered", "transfer_coordinator"),
    "change-bed": ("offered awaiting_transport awaiting_pickup en_route", None, "transfer_coordinator"),
    "reopen": ("screened_out cancelled deceased", "awaiting_level", f"{DESKS} director call_taker"),
}


def attempt(cell, client, request, name):
    """Try a step through the API, and leave the request as it was."""
    body = {key: getattr(value, "pk", value) for key, value in cell.usual(name).items()}
    with transaction.atomic():
        response = client.post(f"/api/v1/requests/{request.pk}/{name}/", body)
        transaction.set_rollback(True)
    return response.data["status"] if response.status_code == 200 else response.status_code


def test_every_step_has_its_rules_stated():
    # These are legal only after another step or beside a concern, and are tested there.
    prompted = {"record-finding", "answer-concern", "match-origin", "match-carrier"}
    assert set(STEPS) == {*RULES, *prompted, "release-claim", "undo", "void-walk-in", *EVERYDAY_ONLY}


@pytest.mark.parametrize("status", Status.values)
def test_only_legal_steps_are_taken(cell, api, status):
    request = cell.at(status)
    for name, (legal, leads_to, roles) in RULES.items():
        if leads_to == ELSEWHERE:
            leads_to = "en_route" if status == "en_route" else "awaiting_bed"
        expected = (leads_to or status) if status in legal.split() else 409
        assert attempt(cell, api(roles.split()[0]), request, name) == expected, name


@pytest.mark.any_database
@pytest.mark.parametrize("name", RULES)
def test_only_the_right_roles_take_a_step(cell, api, name):
    legal, _, roles = RULES[name]
    request = cell.at(legal.split()[0])
    allowed = {role for role in Role.values if attempt(cell, api(role), request, name) not in (403, 404)}
    assert allowed == set(roles.split())
    assert attempt(cell, api("facility", "other"), request, name) == 404


def test_a_whole_transfer_fills_in_the_log(cell):
    request = cell.step(cell.at("completed"), "physician-call")
    assert (request.medical_officer, request.transfer_coordinator, request.transport_coordinator) == (
        *("Medical Officer", "Transfer Coordinator", "Transport Coordinator"),
    )
    assert (request.carrier, request.physician_call_owed) == (cell.places["ems"], False)
    times = [request.called_at, request.designated_at, request.offered_at, request.accepted_at]
    times += [request.assigned_at, request.departed_at, request.arrived_at]
    assert times == sorted(times)
    assert request.history.count() == request.version == 8


def test_home_needs_no_bed_and_no_physician_call(cell):
    request = cell.step(cell.call(), "designate", level_of_care="home")
    assert (request.status, request.facility_name, request.physician_call_owed) == ("awaiting_transport", "Home", False)


def test_a_decline_is_kept_and_shown_to_whoever_offers_next(cell, web):
    request = cell.step(cell.at("offered"), "decline", reason="No neurosurgeon")
    assert (request.destination, request.facility_name, request.offers.get().outcome) == (None, "", "declined")
    assert "Declined: No neurosurgeon" in web("transfer_coordinator").get(f"/requests/{request.pk}/offer/").text


def test_an_offer_needs_a_place_and_a_closed_one_needs_a_reason(cell):
    request = cell.at("awaiting_bed")
    with pytest.raises(Refusal, match="Choose a listed facility"):
        cell.step(request, "offer", facility=None)
    closed = save_organization(actor=COMMAND_LINE, name="Old Hospital", active=False)
    with pytest.raises(Caution, match="marked closed"):
        cell.step(request, "offer", facility=closed)
    assert cell.step(request, "offer", facility=closed, override_reason="Reopened today").status == "offered"
    assert Event.objects.first().reason == "Reopened today"


def test_reopening_seeks_a_bed_again(cell):
    request = cell.step(cell.step(cell.at("awaiting_pickup"), "cancel"), "reopen")
    assert (request.status, request.destination, request.asset, request.closed_at) == ("awaiting_bed", None, "", None)
    assert cell.step(cell.at("screened_out"), "reopen").mci_victim is True


def test_a_late_step_keeps_both_times_and_cannot_precede_the_one_before(cell):
    now = timezone.now()
    request = cell.call(called_at=now - timedelta(minutes=30))
    with pytest.raises(Refusal, match="before the previous step"):
        cell.step(request, "designate", occurred_at=now - timedelta(minutes=40))
    request = cell.step(request, "designate", occurred_at=now - timedelta(minutes=20))
    assert request.designated_at == Event.objects.first().occurred_at == now - timedelta(minutes=20)
    assert Event.objects.first().at >= now


def test_a_death_may_be_reported_after_later_steps_but_a_physician_call_needs_an_offer_first(cell):
    earlier = timezone.now() - timedelta(minutes=10)
    request = cell.at("en_route", called_at=earlier - timedelta(minutes=10))
    with pytest.raises(Refusal, match="before the previous step"):
        cell.step(request, "physician-call", occurred_at=earlier)
    assert cell.step(request, "record-death", occurred_at=earlier).closed_at == earlier


def test_a_claim_lasts_while_the_patient_is_at_that_desk(cell, user):
    request = cell.step(cell.at("awaiting_bed"), "claim")
    with pytest.raises(Conflict, match="Transfer Coordinator has claimed it"):
        cell.step(request, "claim", user("paramedic"))
    assert cell.step(request, "offer").claimed_by == user("transfer_coordinator")
    assert cell.step(request, "accept").claimed_by is None
    assert cell.step(cell.step(request, "claim"), "release-claim").claimed_by is None


@pytest.mark.django_db(transaction=True)
def test_of_many_acting_at_once_one_wins_and_the_rest_are_told(cell, user):
    request, _ = cell.call(), user("medical_officer")
    results = at_once(10, lambda number: cell.step(request, "designate", version=request.version))
    losers = [each for each in results if isinstance(each, Conflict)]
    assert len(losers) == 9
    assert all("Medical Officer set the level of care: Trauma Center" in each.message for each in losers)
    assert Request.objects.get().history.count() == 2

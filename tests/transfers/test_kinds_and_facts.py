"""What differs by kind of request is in the kind's class, and what a column is stands in its declaration."""

import re
from datetime import date

import pytest
from django.db import models
from django.test.utils import isolate_apps

from apps.incidents.everyday import turn_on
from apps.placement import kinds
from apps.transfers import facts, services
from apps.transfers.advice import Advisor
from apps.transfers.models.requests import FACTS
from apps.transfers.observations import CLINICAL
from apps.transfers.picture import CONDITIONS, INJURIES
from tests.support.cell import PATH, ROOT

EVERYDAY = {
    "triage": "",
    "diagnosis": "NSTEMI",
    "service": "cardiac",
    "transfer_urgency": "urgent",
    "mci_victim": False,
}
# The classes, and the modules that are about one kind or one mode alone.
OWN = ("placement/kinds.py", "incidents/modes.py", "everyday.py", "evacuation/", "modes/", "exercises/", "month")
TESTS_A_KIND = re.compile(
    r"""\.(everyday|evacuee|is_a_real_activation)\b(?! import)|(filter|exclude|Q)\(.*\b(everyday|evacuee)=|"""
    r"""get\(["'](everyday|evacuee)|\bif (not )?(everyday|evacuee|is_evacuation)\b|isinstance\(.*\.(kind|mode)\b|"""
    r"""\b(kind|mode) (==|!=|is) (not )?(KINDS|EVERYDAY|ACTIVATION)"""
)


@pytest.mark.any_database
def test_few_lines_test_which_kind_or_mode_they_have():
    files = [*ROOT.glob("apps/**/*.py"), *ROOT.glob("templates/**/*.html")]
    names = {path: str(path.relative_to(ROOT)) for path in files if "migrations" not in path.parts}
    found = [
        f"{name}: {line.strip()[:80]}"
        for path, name in names.items()
        if not any(part in name for part in OWN)
        for line in path.read_text().splitlines()
        if TESTS_A_KIND.search(line)
    ]
    assert 0 < len(found) <= 15, found


def test_a_new_kind_needs_only_its_class(cell, monkeypatch, web):
    class Resident(kinds.Casualty):
        marks = {"long_term_care": True}
        heading, own_questions = "The resident", ("diagnosis",)
        is_screened, is_inpatient = False, True

        def standing(self, case):
            return "A resident"

    monkeypatch.setattr(kinds, "KINDS", {"resident": Resident()} | kinds.KINDS)
    request = cell.call(long_term_care=True, mci_victim=False, triage="")
    assert (request.status, request.priority) == ("awaiting_level", 2)
    assert Advisor(cell.incident).asset(request).reasons[0] == "A resident"
    assert "The resident" in web("director").get(request.get_absolute_url()).text
    asked = web("director").get(f"/requests/{request.pk}/correct/").context["form"].fields
    assert ("diagnosis" in asked, "head_injury" in asked) == (True, False)


@isolate_apps("apps.transfers")
def test_a_column_that_declares_nothing_is_refused():
    class Wider(models.Model):
        pulse = facts.vital(models.TextField())
        motto = models.TextField()

        class Meta:
            app_label = "transfers"

        def __str__(self):
            return self.motto

    with pytest.raises(TypeError, match="what sort of fact motto is"):
        facts.facts_of(Wider)


def test_what_the_picture_reads_is_clinical_and_goes_on():
    assert all(name in CLINICAL and FACTS[name].carried for name in (*INJURIES, *CONDITIONS))


@pytest.mark.parametrize("step", ["onward", "repatriate"])
@pytest.mark.parametrize("is_moved", [False, True])
def test_an_everyday_patients_next_leg_is_open_with_their_answers(step, is_moved, cell, user):
    request = cell.at(
        "offered", incident=turn_on(actor=user("director")), allergies="Latex", heart_rate="88", **EVERYDAY
    )
    if is_moved:
        request = cell.step(request, "move-to-activation")
    while request.is_open:
        request = cell.step(request, PATH[request.status])
    leg = cell.step(request, step)
    assert (leg.status, leg.color, leg.allergies, leg.heart_rate) == ("awaiting_level", "urgent", "Latex", "")
    assert {name: getattr(leg, name) for name in EVERYDAY} == EVERYDAY


def test_an_onward_leg_asks_for_the_urgency_or_the_color_by_kind(cell, user, web):
    ordinary = cell.at("completed", incident=turn_on(actor=user("director")), **EVERYDAY)
    url = "/requests/{}/onward/".format
    asked = [set(web("director").get(url(each.pk)).context["form"].fields) for each in (ordinary, cell.at("completed"))]
    assert (asked[0] - asked[1], asked[1] - asked[0]) == ({"transfer_urgency"}, {"triage"})
    assert cell.step(ordinary, "onward", transfer_urgency="emergent").priority == 0


def test_an_undo_rewinds_the_answers_that_its_step_gave(cell, user):
    transport = cell.user("transport_coordinator")
    request = cell.step(cell.at("awaiting_transport"), "transport-needs", transport_needs=["oxygen"])
    request = cell.step(cell.step(request, "assign-transport", transport_needs=["ventilator"]), "undo", transport)
    assert (request.needs_on_the_way, request.resources_held) == (["oxygen"], ["icu", "red"])
    listed = cell.step(
        cell.at("awaiting_bed", incident=turn_on(actor=user("director"))), "wait-list", bed_needed="burn"
    )
    assert cell.step(listed, "undo").bed_needed == ""


def test_an_undo_leaves_what_was_said_since(cell):
    transport = cell.user("transport_coordinator")
    request = cell.step(cell.at("awaiting_transport"), "assign-transport", transport_needs=["ventilator"])
    request = cell.step(request, "transport-needs", transport_needs=["ventilator", "drips"])
    assert cell.step(request, "undo", transport).transport_needs == ["drips"]
    request = cell.step(
        cell.step(cell.at("awaiting_transport"), "assign-transport", provider="The blue ones"), "depart"
    )
    assert cell.step(cell.step(request, "match-carrier"), "undo", transport).carrier == cell.places["ems"]


def test_an_undone_vehicle_goes_whole_though_its_carrier_was_matched_since(cell):
    request = cell.step(cell.at("awaiting_transport"), "assign-transport", provider="The blue ones")
    assert cell.step(cell.step(request, "match-carrier"), "undo", cell.user("transport_coordinator")).carrier is None


def test_a_facility_called_home_is_a_facility(cell):
    request = cell.step(cell.step(cell.at("awaiting_bed"), "offer", facility=None, facility_name="Home"), "accept")
    assert cell.step(request, "withdraw-acceptance").status == "awaiting_bed"


def test_a_further_call_fills_only_the_blanks_of_an_identity(cell, user):
    request = cell.call(patient_name="Unknown male", date_of_birth=date(1980, 1, 2), language="Creole")
    said = {"patient_name": "Jean Paul", "approximate_age": "30", "language": "French", "gender": "M"}
    patient = services.add_call(actor=user("call_taker"), request=request, **said).patient
    assert [getattr(patient, name) for name in said] == ["Jean Paul", "", "Creole", "M"]

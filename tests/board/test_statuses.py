from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.board.alerts import remind_of_overdue_statuses
from apps.board.nedocs import INPUTS, nedocs
from apps.board.readiness import readiness
from apps.board.selectors import condition_of
from apps.capacity.elements import shipped
from apps.capacity.rules import impossibilities
from apps.capacity.selectors import Standing
from apps.directory.models import Organization
from apps.directory.services import save_organization
from apps.incidents.services import activate
from apps.outbox.models import Job


def standing(**values):
    return Standing({key: [value, 1_000_000] for key, value in values.items()})


SERVICES = [
    "stemi",
    "anti_venom",
    "bariatric_imaging",
    "burn_service",
    "ecmo",
    "hand",
    "hyperbaric",
    "nicu",
    "obstetrics",
    "operating_room",
    "picu",
    "oral_maxillofacial",
    "replant",
    "safe_ready",
    "stroke_general",
    "stroke_neuro_ir",
    "stroke_neurosurgery",
    "trauma_service",
    "ob_transport",
    "therapeutic_hypothermia",
    "neonatal_transport",
    "psych_adult",
    "psych_adolescent",
    "psych_pediatric",
    "psych_adult_dependency",
    "psych_adolescent_dependency",
    "response_911",
    "critical_care_transport",
    "hazmat",
    "hcid_response",
    "high_angle_rescue",
    "trench_rescue",
    "hospital_transfers",
    "swift_water_rescue",
    "bariatric_vehicle",
    "mobile_command",
]
# From Annex C: the status, its answer, the hours that it lasts, and whether a comment is mandatory.
ANNEX_C = [
    ("intake_status", "open", 24, False),
    ("intake_status", "advisory_capability", 4, True),
    ("intake_status", "advisory_surge", 2, True),
    ("intake_status", "closed", 2, True),
    *[(key, "unavailable", 4, True) for key in SERVICES],
    *[(key, "not_provided", None, False) for key in SERVICES],
    ("stemi", "available", None, False),
    *[(key, "available", 24, False) for key in ("icu_transfers", "medsurg_transfers")],
    *[
        (key, value, 12, True)
        for key in ("icu_transfers", "medsurg_transfers")
        for value in ("restricted", "unavailable")
    ],
    *[("command_center", value, 24, True) for value in ("activated", "partial")],
    ("command_center", "not_activated", None, False),
    *[("critical_utilities", value, 24, True) for value in ("partial_failure", "total_failure")],
    ("critical_utilities", "available", None, False),
    *[(key, 1, 6, False) for key in (*INPUTS, "psych_holds")],
    *[(key, 1, 24, False) for key in shipped() if key.endswith("_beds_available")],
    *[("deployment_status", value, None, True) for value in ("deployed", "out_of_service", "partially_capable")],
    *[
        ("deployment_status", value, None, False)
        for value in ("demobilized", "in_rehab", "mission_capable", "on_alert")
    ],
    *[("flight_availability", value, None, True) for value in ("available", "delayed", "unavailable")],
    ("flight_availability", "limited", None, False),
]


@pytest.mark.parametrize(("key", "value", "hours", "comment"), ANNEX_C)
def test_each_deadline_and_mandatory_comment(key, value, hours, comment):
    figure = standing(**{key: value}).shipped(key)
    assert (figure.due_at and figure.due_at - figure.at) == (hours and timedelta(hours=hours))
    missing = dict(impossibilities({key: value}, shipped(), Standing(), timezone.now()))
    assert (f"{key}_comment" in missing) is comment


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ((60, 40, 12, 400, 2, 6, 1.5), (167.54, "Severe")),
        ((0, 40, 0, 400, 0, 0, 0), (0, "Normal")),
        ((200, 40, 50, 400, 9, 6, 1.5), (200, "Disaster")),
        *[((score + 20, 85.8, 0, 1, 0, 0, 0), (score, band)) for score, band in {50: "Normal", 51: "Busy", 100: "Busy",
          101: "Overcrowded", 140: "Overcrowded", 141: "Severe", 180: "Severe", 181: "Disaster"}.items()],
        ((60, 0, 12, 400, 2, 6, 1.5), None),
        ((60, 40, 12, 400, 2, 6), None),
    ],
)  # fmt: skip
def test_nedocs(inputs, expected):
    score = nedocs(standing(**dict(zip(INPUTS, inputs, strict=False))))
    assert (score and score[:2]) == expected


CORE = ["trauma_ed", "anesthesia", "operating_room", "xray", "trauma_icu"]
ALL_UP = dict.fromkeys([*CORE, "orthopedic_surgery", "neurosurgery", "ct_scanner", "trauma_surgeon"], "available")
DOWN = "unavailable"


@pytest.mark.parametrize(
    ("changes", "colors", "reason"),
    [
        ({}, "green green green", ""),
        *[({key: DOWN}, "red red red", "down") for key in CORE],
        ({"orthopedic_surgery": DOWN}, "red yellow green", "Orthopedic surgery down"),
        ({"neurosurgery": DOWN}, "yellow yellow green", "Neurosurgery down"),
        ({"ct_scanner": DOWN}, "yellow yellow green", "CT scanner down"),
        ({"trauma_surgeon": DOWN, "backup_surgeon": "available"}, "yellow yellow yellow", "backup surgeon"),
        ({"trauma_surgeon": DOWN, "backup_surgeon": DOWN}, "red red red", "No trauma surgeon"),
        ({"trauma_surgeon": DOWN, "backup_surgeon": "not_provided"}, "red red red", "No trauma surgeon"),
        ({"trauma_surgeon": DOWN}, "red red red", "No trauma surgeon"),
        ({"backup_surgeon": DOWN}, "green green green", ""),
        ({"trauma_overload": "yes"}, "yellow green green", "overload"),
        ({"ct_scanner": DOWN, "xray": DOWN}, "red red red", "X-ray down"),
        ({"neurosurgery": None}, "gray gray green", "Not reported: Neuro"),
        (dict.fromkeys(ALL_UP), "gray gray gray", "Not reported"),
    ],
)
def test_readiness_at_levels_one_two_and_three(changes, colors, reason):
    known = standing(**{key: value for key, value in (ALL_UP | changes).items() if value})
    found = [readiness(Organization(trauma_level=level), known) for level in (1, 2, 3)]
    assert (" ".join(each.color for each in found), reason in found[0].reason) == (colors, True)
    assert readiness(Organization(), known) is None


@pytest.fixture
def post(api, places):
    return lambda role="facility", to=None, **values: api(role).post(
        f"/api/v1/organizations/{(to or places['center']).pk}/readings/", values
    )


def test_an_advisory_needs_its_reasons_and_reopening_clears_them(post, places):
    advisory = {"intake_status": "advisory_capability", "intake_status_comment": "CT down until 06:00"}
    assert list(post(**advisory).data) == ["intake_reasons"]
    assert post(**advisory, intake_reasons=["trauma", "stroke"]).status_code == 201
    assert post(no_change=True).data["values"]["intake_status_comment"] == "CT down until 06:00"
    assert post(intake_status="open").data["values"] == {
        "intake_status": "open",
        "intake_status_comment": "",
        "intake_reasons": [],
    }


def test_only_an_administrator_changes_a_designation_and_nothing_else(post):
    assert [post(role, stroke_designation="i").status_code for role in ("facility", "director", "administrator")] == [
        403,
        403,
        201,
    ]
    assert post("administrator", intake_status="open").status_code == 403


def test_a_dispatch_system_updates_the_aircraft_that_its_agency_operates(post, places):
    ours, theirs = (
        save_organization(actor=COMMAND_LINE, name="Air", kind="aircraft", operated_by=by)
        for by in (places["ems"], None)
    )
    assert [post("ems", each, flight_availability="limited").status_code for each in (ours, theirs)] == [201, 403]


def test_an_overdue_status_is_marked_and_reminded_once(post, web):
    post(intake_status="closed", intake_status_comment="Flood")
    for hours, reminders in ((1.9, 0), (2.1, 1), (3, 1)):
        with time_machine.travel(timezone.now() + timedelta(hours=hours)):
            remind_of_overdue_statuses()
            assert Job.objects.filter(title="Status update overdue").count() == reminders
            assert ('class="overdue"' in web("ems").get("/board/").text) is bool(reminders)


def test_a_watcher_is_mailed_changes_to_the_real_board_only(post, web, api, user, places):
    web("ems").post("/board/mail/", {"key": "intake_status"})
    drill = activate(actor=user("director"), name="Drill", exercise=True)
    url = f"/api/v1/facilities/{places['center'].pk}/readings/?incident={drill.pk}"
    api("facility").post(url, {"intake_status": "closed", "intake_status_comment": "Pretend"})
    assert condition_of(places["center"], 0).headline == "Not reported"
    post(intake_status="open"), post(intake_status="open"), post(psych_holds=2)
    assert [
        "Intake status: Open" in job.payload["body"] for job in Job.objects.filter(title__startswith="Status changed")
    ] == [True]


def test_views_filter_by_county_and_can_be_saved(places, web):
    page = web("qa").post("/board/save/", {"name": "North", "view": "beds", "county": "Alder"}, follow=True)
    assert ("Eastwick" in page.text, "University" in page.text, page.context["view"].key) == (True, False, "beds")
    assert ["North" in web(role).get("/board/").text for role in ("qa", "ems")] == [True, False]
    assert "Eastwick" not in web("qa").get("/board/?view=trauma").text

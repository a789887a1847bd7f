import csv
import json
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from apps.access.errors import Refusal
from apps.audit.models import Event
from apps.board.alerts import remind_of_overdue_statuses
from apps.capacity import safr
from apps.capacity.models import Report
from apps.capacity.selectors import standing_of
from apps.eei.picture import picture
from apps.eei.services import open_cycle
from apps.live.models import Topic
from apps.outbox.models import Job
from tests.support.cell import public_file

FREE_ICU, USED_ICU, FREE_BURN = "112574-9", "112575-6", "112515-2"


def report(counts, minutes_ago=0, **more):
    groups = [
        {"code": {"coding": [{"system": "http://loinc.org", "code": code}]}, "population": [{"count": count}]}
        for code, count in counts.items()
    ]
    made = (timezone.now() - timedelta(minutes=minutes_ago)).isoformat()
    return {"resourceType": "MeasureReport", "status": "complete", "date": made, "group": groups, **more}


@pytest.fixture
def send(api, places):
    def post(document, who=("facility",)):
        url, kind = f"/api/v1/facilities/{places['center'].pk}/safr/", "application/fhir+json"
        return api(*who).post(url, json.dumps(document), content_type=kind, headers={"Accept": kind})

    return post


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now()) as moving:
        yield lambda minutes: moving.shift(timedelta(minutes=minutes))


def test_our_codes_and_names_are_the_guides():
    guide = {row["loinc"]: row for row in csv.DictReader(public_file("safr/derived/bed-codes.csv").open())}
    for key, group in (safr.COUNTS | safr.OCCUPIED).items():
        assert guide[group.loinc]["group_name"] == group.name
        assert ("Unoccupied" in guide[group.loinc]["display"]) == key.endswith("_available")


def test_the_guides_example_in_a_bundle(send):
    example = json.loads(public_file("safr/derived/MeasureReport.json").read_text())
    for number, group in enumerate(example["group"]):
        group["population"][0]["count"] = number
    entries = [{"resource": {"resourceType": "Organization"}}, {"resource": example}]
    values = send({"resourceType": "Bundle", "entry": entries}).data["values"]
    assert (len(values), values["icu_beds_available"], values["icu_beds_total"]) == (20, 5, 9)


def test_the_code_outranks_the_name_and_an_absent_group_is_unknown(send, cell):
    document = report({FREE_BURN: 2})
    document["group"][0]["id"] = "AdultICUUnoccupied-bed-capacity-group"
    document["group"] += [{"code": {"coding": [{"code": "OBUnoccupied"}]}, "population": [{"count": 3}]}]
    document["group"] += [{"id": "PedsICUUnoccupied-bed-capacity-group", "population": [{}]}]
    assert send(document).data["values"] == {"burn_beds_available": 2, "obstetric_beds_available": 3}
    assert cell.figure("icu")[0] is None


@pytest.mark.parametrize(("who", "status"), [(("facility", "other"), 403), (("director",), 403), (("facility",), 201)])
def test_a_token_reports_only_for_its_own_facility(send, who, status):
    assert send(report({FREE_ICU: 1}), who).status_code == status


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"resourceType": "Patient"}, "resourceType"),
        ({"status": "pending"}, "MeasureReport.status"),
        ({"date": "2026-03-05T08:15"}, "MeasureReport.date"),
        ({"date": "2199-03-05T08:15:00Z"}, "future"),
        ({"group": {}}, "MeasureReport.group: this must be a list"),
        (report({FREE_BURN: 1, FREE_ICU: -1}), "MeasureReport.group[1].population[0].count"),
        (report({FREE_ICU: "3"}), "group[0].population[0].count"),
        (report({"1-8": 3}), "no group counts free beds"),
    ],
    ids=range(8),
)
def test_a_malformed_report_names_the_place_and_saves_nothing(send, change, place):
    answer = send(report({FREE_ICU: 1}) | change)
    assert (answer.status_code, place in str(answer.data), Report.objects.count()) == (400, True, 0)


KEYS = st.sampled_from(
    ["group", "code", "coding", "system", "population", "count", "id", "entry", "resource", "date", "period", "end"]
)
ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from([FREE_ICU, "x", "0001-01-01", "MeasureReport"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=4),
)


@given(st.dictionaries(KEYS, ANYTHING, max_size=3), st.sampled_from(["Bundle", "MeasureReport"]))
def test_any_document_gives_counts_or_a_refusal(changes, kind):
    try:
        counts = safr.read(report({FREE_ICU: 1}) | changes | {"resourceType": kind})
    except Refusal:
        return
    assert counts.values


def test_a_repeat_adds_nothing_anywhere_and_an_older_report_displaces_nothing(send, cell, clock):
    def written():
        return Report.objects.count(), Event.objects.count(), dict(Topic.objects.values_list("name", "position"))

    send(first := report({FREE_ICU: 4, USED_ICU: 6}))
    before = written()
    outcomes = [send(first).data["outcome"], send(report({FREE_ICU: 9}, minutes_ago=5)).data["outcome"]]
    for _ in range(5):
        clock(5)
        outcomes.append(send(report({FREE_ICU: 4, USED_ICU: 6})).data["outcome"])
    figure = standing_of(cell.places["center"], 0).resource("icu")
    assert (outcomes, written()) == (["unchanged", "older", *["unchanged"] * 5], before)
    assert (figure.reported, figure.is_fed, timezone.now() - figure.at < timedelta(minutes=1)) == (4, True, True)


def test_holds_stay_and_an_arrival_counts_until_the_next_report(send, cell, clock):
    send(report({FREE_ICU: 4}))
    cell.at("offered")
    cell.at("completed")
    assert cell.figure() == (4, 1, 1, 2)
    clock(5)
    send(report({FREE_ICU: 4}))
    assert cell.figure() == (4, 1, 0, 3)


def test_a_feed_does_not_answer_for_the_building(send, cell, user):
    cycle = open_cycle(actor=user("director"), incident=cell.incident)
    send(report({FREE_ICU: 4}))
    assert cell.places["center"] in [line.organization for line in picture(cell.incident, cycle).silent]


def test_a_silent_feed_goes_overdue_and_tells_its_owner_once(send, cell, clock, web):
    for _ in range(2):
        clock(5)
        send(report({FREE_ICU: 4, FREE_BURN: 1}))
    cell.report(burn_beds_available=1)
    assert web("director").get(f"/board/of/{cell.places['center'].pk}/").text.count(">Feed<") == 1
    told = []
    for minutes in (50, 15, 15):
        clock(minutes)
        remind_of_overdue_statuses()
        told.append(
            sorted(Job.objects.filter(title__contains="feed has gone silent").values_list("recipient", flat=True))
        )
    assert told == [[], *[["facility@example.org", "university@example.org"]] * 2]


def test_a_count_beyond_belief_is_refused_and_another_hospitals_token_is_told_why(send):
    assert "over twice the 800 licensed beds" in send(report({FREE_ICU: 9000})).text
    assert "only for the facility" in send(report({FREE_ICU: 1}), ("facility", "other")).text
    assert not Report.objects.exists()

from datetime import date

import pytest

from apps.access.errors import Conflict
from apps.capacity.models import Hold
from apps.patients.aliases import alias_number
from apps.patients.duplicates import Register
from apps.patients.models import Patient
from apps.transfers import selectors, services
from apps.transfers.models import Request

BORN = date(1985, 3, 14)


def test_aliases_are_distinct_and_neighbors_share_no_word():
    aliases = [alias_number(number) for number in range(6000)]
    assert len(set(aliases)) == 6000
    assert len({word for alias in aliases[:52] for word in alias.split()}) == 104


def test_a_patient_with_no_name_gets_an_alias_that_outlives_their_naming(cell, api):
    first, second = cell.call(patient_name=""), cell.call(patient_name="Unknown male")
    assert [each.patient.identity for each in (first, second, cell.call())] == ["unknown", "unknown", "provisional"]
    assert first.patient.alias != second.patient.alias
    url = f"/api/v1/requests/{first.pk}/identify/"
    assert api("paramedic").post(url, {"identity": "confirmed"}).status_code == 400
    named = {"patient_name": "Al Reyes", "identity": "confirmed", "identity_source": "Passport"}
    assert {name: api("paramedic").post(url, named).data[name] for name in named} == named
    assert list(selectors.narrowed(Request.objects.all(), search=first.patient.alias)) == [first]
    assert (
        api("call_taker").patch(f"/api/v1/requests/{first.pk}/", {"patient_name": "Al Rios"}).data["identity"]
        == "provisional"
    )


@pytest.mark.parametrize(
    ("name", "age", "tag", "alike"),
    [
        ("JOSE PENA", None, "", True),
        ("Peña, José", "about 40", "", True),
        ("Jose Pina", BORN, "", True),
        ("Pena Hose", BORN, "", True),
        ("José Luis Peña", None, "", True),
        ("", None, "mc 204", True),
        ("José Peña", "8", "", False),
        ("Maria Peña", BORN, "", False),
        ("Jose", None, "", False),
        ("unknown male", "about 40", "", False),
        ("", None, "none", False),
    ],
)
def test_who_looks_alike(cell, name, age, tag, alike):
    cell.call(patient_name="José Peña", date_of_birth=BORN, triage_tag="MC-204")
    cell.call(patient_name="Unknown male", approximate_age="about 40", triage_tag="none")
    assert bool(Register(Patient.objects.all()).like(name, age, tag)) is alike


def test_the_warning_never_blocks_and_shows_an_organization_only_its_own(cell, web, api):
    cell.at("awaiting_level", triage_tag="T-1")
    url, typed = f"/incidents/{cell.incident.pk}/intake/", {"patient_name": "Ana Pena", "triage_tag": "T-1"}
    for who, sees in ((("call_taker",), True), (("facility", "origin"), True), (("facility", "other"), False)):
        assert ("Ana Peña" in web(*who).post(f"{url}lookalikes/", typed).text) is sees
        assert (
            api(*who).post("/api/v1/requests/lookalikes/", typed | {"incident": cell.incident.pk}).data["count"] == sees
        )
    assert web("facility", "other").post(url, typed | {"add_to": Request.objects.get().pk}).status_code == 200
    web("call_taker").post(url, typed)
    assert Patient.objects.count() == 2


def test_a_further_call_updates_the_known_patient(cell, web):
    known = cell.at("offered", triage="yellow", clinical_notes="First", gender="F")
    typed = {
        "patient_name": "Anna Pena",
        "age": "3/14/85",
        "triage": "red",
        "clinical_notes": "Second",
        "contact_name": "Al",
    }
    web("call_taker").post(f"/incidents/{cell.incident.pk}/intake/", typed | {"add_to": known.pk})
    request = Request.objects.get()
    assert (request.patient.patient_name, request.patient.date_of_birth, request.patient.gender) == (
        "Ana Peña",
        BORN,
        "F",
    )
    assert (request.triage, request.needs_review, request.clinical_notes) == ("red", True, "First\nSecond")
    assert "patient name: Anna Pena" in request.notes.get().text


def test_a_merge_keeps_both_histories_releases_the_spare_hold_and_can_be_undone(cell, api, web):
    cell.report(icu_beds_available=5)
    kept, spare = cell.at("en_route", patient_name=""), cell.at("offered", date_of_birth=BORN)
    old_id, url = str(spare), f"/api/v1/requests/{kept.pk}"
    data = api("transfer_coordinator").post(f"{url}/merge/", {"duplicate": spare.pk}).data
    assert (data["patient_name"], data["date_of_birth"], data["status"]) == ("Ana Peña", "1985-03-14", "en_route")
    assert (cell.figure()[1], Request.objects.get(pk=spare.pk).status_label) == (1, "Duplicate")
    actions = [each["action"] for each in api("qa").get(f"{url}/timeline/").data["results"]]
    assert actions.count("request.receive") == actions.count("request.offer") == 2
    assert web("transport_coordinator").get(f"/arrivals/{old_id}/")["Location"] == f"/requests/{kept.pk}/arrive/"
    assert kept in selectors.narrowed(Request.objects.all(), search=old_id)
    with pytest.raises(Conflict):
        cell.step(spare, "reopen")

    assert api("transfer_coordinator").post(f"{url}/unmerge/").data["identity"] == "unknown"
    spare = Request.objects.get(pk=spare.pk)
    assert (str(spare), spare.status, spare.offers.get().outcome, cell.figure()[1]) == (old_id, "offered", "open", 2)
    assert spare.patient.location == "Riverside Hospital"


def test_merging_a_request_from_where_the_patient_arrived_keeps_it_as_a_leg(cell, user):
    arrived, onward = cell.at("completed"), cell.call(origin=cell.places["center"])
    services.merge_patients(actor=user("director"), kept=arrived.patient, duplicate=onward.patient)
    assert sorted(arrived.patient.requests.values_list("status", flat=True)) == ["awaiting_level", "completed"]


def test_a_walk_in_counts_as_an_arrival_and_flags_the_patient_expected_elsewhere(cell, api, web, user):
    cell.report("other", emergency_beds_available=3)
    expected = cell.at("en_route", triage_tag="T-77")
    page = web("facility", "other").post("/arrivals/", {"code": "T-77"})
    assert "Nobody that you can see" in page.text
    body = {"incident": cell.incident.pk, "triage_tag": "T-77", "facility": cell.places["center"].pk}
    data = api("facility", "other").post("/api/v1/requests/walk-in/", body).data
    assert (data["status"], data["outcome"], data["location"]) == ("completed", "walk_in", "Eastwick Hospital")
    assert (cell.figure("emergency", "other"), Request.objects.get(pk=expected.pk).alert) == (
        (3, 0, 1, 2),
        "May have arrived as a walk-in",
    )

    web("director").post(f"/requests/{expected.pk}/merge/{data['id']}/", {"duplicate": expected.pk})
    assert Request.objects.get(pk=expected.pk).patient.location == "Eastwick Hospital"
    assert not Hold.objects.filter(state="open").exists()


def test_a_facility_confirms_arrival_by_id_tag_or_qr_code_and_only_at_its_own_door(cell, web):
    request = cell.at("en_route", triage_tag="T-77")
    for code in (str(request).lower(), "t 77", f"http://127.0.0.1:8000/arrivals/{request}/"):
        assert web("facility").post("/arrivals/", {"code": code})["Location"] == f"/requests/{request.pk}/arrive/"
    early = cell.at("awaiting_transport")
    form = web("facility").get(f"/arrivals/{early}/")["Location"]
    web("facility").post(form, {"facility": cell.places["other"].pk})
    assert Request.objects.get(pk=early.pk).patient.location == "University Hospital"


@pytest.mark.parametrize("keep_the_first", [True, False])
@pytest.mark.parametrize(
    ("first", "second"), [("en_route", "deceased"), ("completed", "deceased"), ("en_route", "completed")]
)
def test_whichever_record_is_kept_a_death_or_an_arrival_stands(cell, user, first, second, keep_the_first):
    pair = [cell.at(first), cell.at("completed")]
    if second == "deceased":
        cell.step(pair[1], "record-death")
    before = list(Request.objects.order_by("pk").values_list("status", "patient"))
    kept, duplicate = (each.patient for each in pair[:: 1 if keep_the_first else -1])
    merge = services.merge_patients(actor=user("director"), kept=kept, duplicate=duplicate)
    assert [each.status for each in Request.objects.order_by("pk")] == ["cancelled", second]
    assert (Patient.objects.get(pk=kept.pk).deceased, Hold.objects.exclude(state="released").count()) == (
        second == "deceased",
        1,
    )
    services.undo_merge(actor=user("director"), merge=merge)
    assert list(Request.objects.order_by("pk").values_list("status", "patient")) == before


def test_an_earlier_legs_origin_can_change_nothing_of_a_later_one(cell, web, api):
    first = cell.at("completed")
    second = cell.step(first, "onward")
    web("facility", "origin").post(f"/incidents/{cell.incident.pk}/intake/", {"triage": "green", "add_to": first.pk})
    url = f"/api/v1/requests/{first.pk}/"
    assert api("facility", "origin").patch(url, {"patient_name": "Other"}).status_code == 403
    assert api("ems").post(f"{url}identify/", {"do_not_disclose": False}).status_code == 403
    assert Request.objects.get(pk=second.pk).triage == "red"


def test_a_walk_in_entered_in_error_gives_its_bed_back(cell, user):
    cell.report(emergency_beds_available=3)
    request = services.register_walk_in(actor=user("facility"), incident=cell.incident, triage="green")
    request = cell.step(request, "void-walk-in", user("facility"), reason="Wrong hospital")
    assert (request.status, request.patient.location, cell.figure("emergency")) == ("cancelled", "", (3, 0, 0, 3))

import io
from collections import Counter

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.access.actors import COMMAND_LINE
from apps.board.selectors import condition_of
from apps.lists.loading import import_requests, plan_import
from apps.lists.reading import read_requests
from apps.placement.data import Case
from apps.placement.loads import loads
from apps.sheets.models import Receipt
from apps.transfers.models import Request
from tests.support.cell import work_outbox
from tests.support.region5 import place

LIST = b"""Name,MRN,Age,Unit,Bed type,Vent,BP,Needs,Diagnosis
Ada Quill,1,70,3 East,Med/Surg,N,,,Stroke
Ben Tarn,2,3 days,NICU,,Y,,,Prematurity
Cy Birch,3,40,2 West,Psych,N,,sitter,Depression
Di Elm,4,60,MICU,,N,,"2 drips, no vent",Septic shock
Ed Marsh,5,66,3 East,Telemetry,N,70/40,,CHF
"""


def bring_in(incident, origin, content=LIST, **options):
    import_requests(actor=COMMAND_LINE, incident=incident, records=read_requests(content, origin, **options)[1])
    return list(Request.objects.order_by("pk"))


def test_evacuees_sort_by_need_and_are_advised_like_beds(real):
    stable, baby, psychiatric, intensive, shocked = found = bring_in(real.incident, place("Cape Canaveral"))
    assert [(each.priority, each.color) for each in found] == [
        (2, "evacuee"),
        (1, "evacuee"),
        (2, "evacuee"),
        (1, "evacuee"),
        (0, ""),
    ]
    assert [[concern["code"] for concern in each.concerns] for each in found] == [[], [], [], [], ["vitals"]]
    assert (intensive.transport_needs, intensive.ventilator) == (["drips", "monitor"], False)
    advised = {}
    for each in found:
        body = {"id": each.pk}
        real.step(body, "designate", level_of_care=(level := real.level(body)["choice"]))
        assert "Canaveral" not in real.first(body)
        advised[each] = (level, real.offered(body)["bed_type"], real.asset(body))
    assert advised == {
        stable: ("acute_care_hospital", "non_icu", "bls_transport"),
        baby: ("acute_care_hospital", "nicu", "air_rotor"),
        psychiatric: ("other", "psychiatric", "bls_transport"),
        intensive: ("acute_care_hospital", "icu", "als_transport"),
        shocked: ("acute_care_hospital", "icu", "als_transport"),
    }
    # An inpatient takes a bed, and none of the emergency department's places for casualties.
    assert Request.objects.get(pk=stable.pk).resources_held == ["non_icu"]
    assert "Canaveral" not in real.first(real.leveled("yellow", at=(28.36, -80.62)))


def test_an_injured_evacuee_with_no_color_still_counts_as_red(incident, places):
    (hurt,) = bring_in(incident, places["origin"], b"Name,Unit,Head injury\nAda Quill,3 East,Yes\n")
    assert (hurt.evacuee, hurt.priority) == (True, 0)


def test_a_census_sent_again_adds_only_the_new_and_points_out_who_has_gone(incident, places):
    bring_in(incident, places["origin"])
    again = b"Name,MRN,Unit,Status\nAda Quill,1,4 West,Active\nBen Tarn,2,NICU,Expired\nFlo New,6,MICU,Active\n"
    items = plan_import(incident, read_requests(again, places["origin"])[1])
    assert [(each.matched_by, each.is_ahead) for each in items] == [
        ("record number", False),
        ("record number", True),
        ("", False),
    ]
    assert not any(each.known_as for each in plan_import(incident, read_requests(again, places["other"])[1]))


def upload(client, incident, content):
    url = f"/incidents/{incident.pk}/import/?evacuation"
    preview = client.post(url, {"file": SimpleUploadedFile("list.csv", content)}, follow=True)
    client.post(preview.request["PATH_INFO"])
    work_outbox()
    return preview.text


def test_a_facility_imports_only_for_itself_and_can_place_nobody(cell, web):
    other = cell.call(patient_name="Ada Quill", origin=cell.places["other"])
    content = b"Name,From,Level of care,Destination,Accepting Physician Name\n"
    content += b"Ada Quill,Eastwick Hospital,Trauma Center,University Hospital,Dr. Hale\n"
    assert str(other) not in upload(web("facility", "origin"), cell.incident, content)
    own = Request.objects.latest("pk")
    assert (own.origin, own.status, own.destination) == (cell.places["origin"], "awaiting_level", None)
    assert all(text in own.clinical_notes for text in ("Eastwick", "Trauma Center", "University", "Dr. Hale"))
    assert web("facility", "other").post(f"/imports/{Receipt.objects.get().pk}/take-back/").status_code == 403


def test_taking_a_list_back_spares_whoever_has_been_worked_on(cell, web):
    nurse, origin = web("facility", "origin"), cell.places["origin"]
    upload(nurse, cell.incident, LIST)
    worked = cell.step(Request.objects.earliest("pk"), "designate")
    assert "4 taken back. 1 kept" in nurse.post(f"/imports/{Receipt.objects.get().pk}/take-back/", follow=True).text
    assert list(Request.objects.exclude(outcome="taken_back")) == [worked]
    assert "Looks like" not in upload(nurse, cell.incident, LIST)
    assert Request.objects.exclude(outcome="taken_back").count() == 5
    assert condition_of(origin, 0).halted == "evacuating"


def test_a_list_that_is_wholly_taken_back_reopens_the_facility(incident, places, web):
    upload(web("facility", "origin"), incident, LIST)
    assert condition_of(places["origin"], 0).halted == "evacuating"
    web("director").post(f"/imports/{Receipt.objects.get().pk}/take-back/")
    assert (condition_of(places["origin"], 0).halted, set(incident.patients.values_list("location", flat=True))) == (
        "",
        {""},
    )


@pytest.fixture
def emptied(real):
    """All five have arrived at Viera."""
    numbers = [each.pk for each in bring_in(real.incident, place("Cape Canaveral"), LIST.replace(b"70/40", b""))]

    def take(role, step, **body):
        answer = real.send(role, f"incidents/{real.incident.pk}/steps/{step}/", {"requests": numbers, **body})
        assert answer["refused"] == []

    take("medical_officer", "designate", level_of_care="advised")
    take("transfer_coordinator", "offer", facility=place("Viera Hospital").pk)
    take("transfer_coordinator", "accept")
    take("transport_coordinator", "assign-transport", asset="als_transport", provider="County EMS")
    take("transport_coordinator", "depart")
    return take


def test_the_roll_call_needs_everyone_arrived_and_a_count_that_agrees(real, emptied):
    path, body = f"incidents/{real.incident.pk}/", {"facility": place("Cape Canaveral").pk, "searched": True}

    def progress():
        return real.send("liaison", f"{path}evacuations/", None, "get")["results"][0]

    assert {each["name"]: each["stages"]["on_the_road"] for each in progress()["units"]} == {
        "2 West": 1,
        "3 East": 2,
        "MICU": 1,
        "NICU": 1,
    }
    real.send("director", f"{path}roll-call/", body | {"counted": 5}, expect=(409,))
    emptied("transport_coordinator", "arrive")
    assert "The log has 5, not 6" in str(
        real.send("director", f"{path}roll-call/", body | {"counted": 6}, expect=(400,))
    )
    assert real.send("director", f"{path}roll-call/", body | {"counted": 5})["accounted_for"]
    real.call("green", at="Cape Canaveral")
    assert not progress()["accounted_for"]


def test_the_whole_list_comes_back_to_its_own_beds(real, emptied):
    emptied("transport_coordinator", "arrive")
    real.step({"id": Request.objects.earliest("pk").pk}, "discharge")
    home = place("Cape Canaveral")
    answer = real.send("director", f"incidents/{real.incident.pk}/bring-back/", {"facility": home.pk})
    assert (answer["coming_back"]["total"], condition_of(home, 0).halted) == (4, "")
    beds = []
    for leg in Request.objects.filter(purpose="repatriation").order_by("patient"):
        body = real.step({"id": leg.pk}, "designate", level_of_care="other")
        assert [each["facility"] for each in real.ranked(body)] == [home.pk]
        beds.append(real.offered(body)["bed_type"])
    assert beds == ["nicu", "psychiatric", "icu", "non_icu"]


def sheet(client, incident, form):
    content = client.get(f"/incidents/{incident.pk}/hics-{form}.xlsx").content
    headings, *rows = openpyxl.load_workbook(io.BytesIO(content)).active.iter_rows(2, values_only=True)
    return content, [dict(zip(headings, row, strict=True)) for row in rows]


def test_hics_255_is_written_and_reads_back(real, emptied, web):
    real.step({"id": Request.objects.earliest("pk").pk}, "arrive")
    content, rows = sheet(web("liaison"), real.incident, "255")
    names = (
        "Patient Name",
        "Medical Record #",
        "Mode of Transport",
        "Accepting Hospital or Location",
        "Arrival Confirmed",
    )
    assert [rows[0][name] for name in names] == ["Ada Quill", "1", "ALS", "VIERA HOSPITAL", "Yes"]
    assert [each.state["status"] for each in read_requests(content)[1]] == ["completed", *["en_route"] * 4]
    assert sheet(web("facility"), real.incident, "255")[1] == []


def test_hics_254_and_259_count_each_facilitys_own_casualties(cell, web):
    cell.step(cell.at("completed"), "disposition", disposition="icu")
    cell.step(cell.at("completed", approximate_age="6", date_of_birth=None), "discharge")
    cell.at("completed")
    cell.at("en_route")
    assert [(row["Disposition/Time"] or " ")[0] for row in sheet(web("facility"), cell.incident, "254")[1]] == [
        "A",
        "D",
        " ",
    ]
    counts = {
        row["Casualties"]: (row["Adult"], row["Pediatric"]) for row in sheet(web("facility"), cell.incident, "259")[1]
    }
    assert {line: count for line, count in counts.items() if any(count)} == {
        "Patients seen": (1, 1),
        "Waiting to be seen": (1, 0),
        "Admitted": (1, 0),
        "Critical care bed": (1, 0),
        "Discharged": (0, 1),
    }
    sent = sheet(web("facility", "origin"), cell.incident, "259")[1]
    assert next(row["Total"] for row in sent if row["Casualties"] == "Transferred") == 4
    other = f"/incidents/{cell.incident.pk}/hics-254.xlsx?facility={cell.places['center'].pk}"
    assert web("facility", "other").get(other).status_code == 403


def test_vehicles_are_filled_by_what_their_riders_need():
    kinds = {
        "ward": (Case(on_the_way=frozenset({"stretcher"})), "bls_transport", 25),
        "walking": (Case(seated=True), "bls_transport", 9),
        "isolated": (Case(seated=True, rides_alone="isolation"), "bls_transport", 2),
        "intensive": (Case(bed_needed="icu"), "als_transport", 2),
    }
    found = loads({(name, n): (case, asset) for name, (case, asset, count) in kinds.items() for n in range(count)})
    sizes = Counter((load.riders[0][0], load.vehicle.asset, len(load.riders)) for load in found)
    assert sizes == {
        ("ward", "ambu_bus", 13): 1,
        ("ward", "ambu_bus", 12): 1,
        ("walking", "other", 5): 1,
        ("walking", "other", 4): 1,
        ("isolated", "bls_transport", 1): 2,
        ("intensive", "als_transport", 1): 2,
    }


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Oxygen", "Trach/vent", "ventilator", True),
        ("Oxygen", "Weaned off", "transport_needs", None),
        ("Wt (lbs)", "3", "weight", "3 lbs"),
        ("Transfer Status", "Hoyer lift", "mobility", "stretcher"),
        ("Nurs Unit", "MICU-2", "bed_needed", "icu"),
        ("Disposition / Time (D) Discharge (M) Morgue", "M 0410", "status", "deceased"),
        ("Where now", "Expired", "status", "deceased"),
        ("Destination", "Holmes - declined", "status", "awaiting_level"),
        ("Destination,Transfer Initiated", "Elm Hospital,ETA 0700", "status", "offered"),
        ("Destination,Transfer Initiated", "Elm Hospital,0700 County EMS", "status", "en_route"),
    ],
)
def test_a_cell_as_wards_write_it(db, heading, cell, field, value):
    (record,) = read_requests(f"Name,Room,{heading}\nAda Quill,1,{cell}\n".encode())[1]
    assert (record.answers | record.state).get(field) == value


def test_empty_beds_headings_and_footers_are_not_patients(db):
    rows = ["A WING,,,", "Ada Quill,1,70,Soft", "-- EMPTY --,2,,Soft", "Dorothy Hall,,,", "Gus Elm (deceased),3,80,"]
    rows += ["Census count: 3,,,", "4. Prepared by,J. Smith,0420,", "CONFIDENTIAL - contains PHI,,,"]
    table, records = read_requests("\n".join(["Name,Room,Age,Diet", *rows]).encode())
    assert [(each.answers["patient_name"], each.answers["ward"], each.state["status"]) for each in records] == [
        ("Ada Quill", "A WING", "awaiting_level"),
        ("Dorothy Hall", "A WING", "awaiting_level"),
        ("Gus Elm", "A WING", "deceased"),
    ]
    assert sorted(each.row for each in table.problems if each.severity == "error") == [2, 4, 7, 8, 9]


def test_a_row_can_be_left_out_in_the_preview(incident, web):
    nurse, file = web("facility", "origin"), SimpleUploadedFile("list.csv", LIST)
    url = nurse.post(f"/incidents/{incident.pk}/import/", {"file": file}).url
    assert "Import 4 patients" in nurse.post(url, {"row:3": "=out"}).text
    assert "Import 5 patients" in nurse.post(url, {"row:3": "=in"}).text

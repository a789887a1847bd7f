from datetime import datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from lxml import etree

from apps.access.actors import COMMAND_LINE
from apps.directory.services import save_organization
from apps.incidents.services import activate
from tests.support.cell import public_file


def valid(response, schema):
    document = etree.fromstring(response.content)
    etree.XMLSchema(file=str(public_file(f"xml/{schema}"))).assertValid(document)
    return document


def test_the_board_is_valid_edxl_have(cell, api):
    save_organization(
        actor=COMMAND_LINE, organization=cell.places["center"], name="Univ <&\x0b>", latitude=28.5, longitude=-81.4
    )
    services = dict.fromkeys(
        ["burn_service", "stemi", "hyperbaric", "nicu", "obstetrics", "orthopedic_surgery", "neurosurgery"], "available"
    )
    cell.report(
        icu_beds_available=5,
        icu_beds_total=20,
        nicu_beds_available=1,
        mci_red=3,
        command_center="not_activated",
        **services,
    )
    cell.report("other", intake_status="closed", intake_status_comment="Flood")
    cell.at("offered")
    closed, silent, center = valid(api("ems").get("/api/v1/status-board/have.xml"), "have-1.0/edxl-have.xsd")
    assert [each.findtext(".//{*}EMSTrafficStatus") for each in (closed, silent, center)] == ["Closed", None, None]
    assert [
        center.findtext(f".//{{*}}{name}")
        for name in ("AvailableCount", "BaselineCount", "TriageCountQuantity", "NameElement")
    ] == [*("4", "20", "2", "Univ <& >")]


def test_have_leaves_out_an_overdue_count_and_gives_each_hospital_an_id(cell, api):
    cell.report(at=timezone.now() - timedelta(days=20), icu_beds_available=5)
    cell.report(nicu_beds_available=2)
    hospitals = valid(api("ems").get("/api/v1/status-board/have.xml"), "have-1.0/edxl-have.xsd")
    assert [each.text for each in hospitals.iterfind(".//{*}AvailableCount")] == ["2"]
    ids = hospitals.xpath("//@*[local-name() = 'OrganisationID']")
    assert ids == [str(cell.places[each].pk) for each in ("other", "origin", "center")]


@pytest.mark.parametrize(("exercise", "status"), [(True, "Exercise"), (False, "Actual")])
def test_an_incidents_notices_are_valid_cap_and_refer_to_the_first(user, api, exercise, status):
    url = f"/api/v1/incidents/{activate(actor=user('director'), name='Fire & smoke', exercise=exercise).pk}"

    def latest():
        document = valid(api("ems").get(f"{url}/cap.xml"), "cap-1.2/CAP-v1.2.xsd")
        return {etree.QName(each).localname: each.text for each in document.iter()}

    first = latest()
    api("director").post(f"{url}/notices/", {"kind": "update", "message": "More"})
    update = latest()
    api("director").post(f"{url}/stand-down/")
    assert [(each["status"], each["msgType"]) for each in (first, update, latest())] == [
        (status, each) for each in ("Alert", "Update", "Cancel")
    ]
    names = [f"{each['sender']},{each['identifier']},{each['sent']}" for each in (first, update)]
    assert (update["references"], latest()["references"].split()) == (names[0], names)
    assert datetime.fromisoformat(first["expires"]) - datetime.fromisoformat(first["sent"]) == timedelta(hours=24)


def test_an_event_needs_no_activation_and_shows_until_its_poster_ends_it(api, web):
    url = f"/api/v1/events/{api('facility').post('/api/v1/events/', {'title': 'Bay closed'}).data['id']}/follow-up/"
    assert "Bay closed" in web("ems").get("/board/").text
    assert api("ems").post(url, {"message": "Over", "ends": True}).status_code == 403
    ended = api("facility").post(url, {"message": "Over", "ends": True}).data
    assert "Bay closed" not in web("ems").get("/board/").text
    assert (
        valid(api("qa").get(f"/api/v1/notices/{ended['id']}/cap.xml"), "cap-1.2/CAP-v1.2.xsd").findtext("{*}msgType")
        == "Cancel"
    )


def test_the_map_takes_a_real_outline_and_shows_transfers_only_to_the_cell(cell, web):
    for number, place in enumerate(("origin", "center")):
        save_organization(actor=COMMAND_LINE, organization=cell.places[place], latitude=28 + number, longitude=-81)
    cell.at("en_route")
    for content in (
        b"[1]",
        b'{"type": "Point", "coordinates": [1, 2]}',
        public_file("geo/region5_counties_20m.geojson").read_bytes(),
    ):
        response = web("administrator").post("/board/outline/", {"file": SimpleUploadedFile("region.json", content)})
        assert response.status_code == (302 if len(content) > 100 else 200)
    inside, outside = (web(role).get("/board/map/") for role in ("qa", "ems"))
    assert len(inside.context["base"]["outline"]["features"]) == 9
    assert [len(each.context["data"]["transfers"]) for each in (inside, outside)] == [1, 0]
    assert "Peña" not in inside.text + web("qa").get("/board/wall/").text

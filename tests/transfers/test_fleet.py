import pytest

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Caution, Refusal
from apps.directory.services import save_organization
from apps.incidents.services import activate
from apps.transfers import fleet, services
from apps.transfers.models import Request


def statuses():
    return sorted(Request.objects.values_list("status", flat=True))


def test_a_busload_moves_in_one_step(cell, web):
    bus, (first, *others) = cell.unit("Bus 1", "ambu_bus", 3), [cell.at("awaiting_transport") for _ in range(4)]
    with pytest.raises(Caution, match="is full"):
        cell.step(first, "assign-transport", unit=bus, also=others)
    assert statuses() == ["awaiting_transport"] * 4
    cell.step(first, "assign-transport", unit=bus, also=others[:2])
    url = f"/requests/{first.pk}/depart/"
    riders = [each.pk for each in web("transport_coordinator").get(url).context["form"].initial["also"]]
    web("transport_coordinator").post(url, {"also": riders})
    assert statuses() == ["awaiting_transport", *["en_route"] * 3]
    cell.step(first, "arrive", cell.user("ems"), also=others[:2])
    assert (statuses().count("completed"), fleet.runs(cell.incident)[0].status) == (3, "Available")


def test_a_unit_cannot_be_on_two_runs_unnoticed_but_an_exercise_does_not_take_it(cell, user):
    unit, drill = cell.unit(capacity=2), activate(actor=user("director"), name="Drill", exercise=True)
    cell.step(cell.at("awaiting_transport", incident=drill), "assign-transport", unit=unit)
    cell.step(cell.step(cell.at("awaiting_transport"), "assign-transport", unit=unit), "depart")
    second = cell.at("awaiting_transport")
    with pytest.raises(Caution, match="already on another run"):
        cell.step(second, "assign-transport", unit=unit)
    assert cell.step(second, "assign-transport", unit=unit, override_reason="Its next run").contact == "Medic 1, Unit 7"

    services.set_in_service(actor=user("ems"), incident=drill, unit=unit, in_service=False)
    assert [fleet.runs(each)[0].in_service for each in (cell.incident, drill)] == [True, False]
    with pytest.raises(Refusal, match="cannot change it"):
        services.save_unit(actor=user("ems"), incident=drill, agency=unit.agency, unit=unit, call_sign="Pretend")


@pytest.mark.parametrize(
    ("asset", "needs", "warning"),
    [
        ("bls_transport", ["drips", "oxygen"], "BLS Transport may not provide: drips."),
        ("private_vehicle", ["oxygen", "escort"], "Private Vehicle may not provide: oxygen."),
        ("air_rotor", [], "Riverside Hospital has no helipad."),
        ("als_transport", ["ventilator"], ""),
    ],
)
def test_an_asset_below_the_need_is_questioned_on_the_page_and_flagged_from_the_api(
    cell, web, api, asset, needs, warning
):
    save_organization(actor=COMMAND_LINE, organization=cell.places["origin"], helipad=False)
    body = {"asset": asset, "transport_needs": needs}
    page = web("transport_coordinator").post(f"/requests/{cell.at('awaiting_transport').pk}/assign-transport/", body)
    assert (page.status_code, warning in page.text) == (200 if warning else 302, True)
    url = f"/api/v1/requests/{cell.at('awaiting_transport').pk}/assign-transport/"
    assert api("transport_coordinator").post(url, body).data["alert"] == warning


def test_an_agency_keeps_only_its_own_units(cell, api):
    rival = save_organization(actor=COMMAND_LINE, name="Rival EMS", kind="ems_agency")
    url, unit = f"/api/v1/incidents/{cell.incident.pk}/units/", {"call_sign": "M1", "asset": "als_transport"}
    assert api("ems").post(url, unit | {"agency": rival.pk}).status_code == 403
    for agency in (rival, cell.places["ems"]):
        api("transport_coordinator").post(url, unit | {"agency": agency.pk})
    assert [api(role).get(url).data["count"] for role in ("ems", "qa", "facility")] == [1, 2, 0]


def test_a_need_that_arises_after_assignment_is_flagged(cell):
    request = cell.step(cell.at("awaiting_transport"), "assign-transport", asset="bls_transport")
    assert cell.step(request, "retriage", ventilator=True).alert == "BLS Transport may not provide: ventilator."

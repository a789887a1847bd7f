from datetime import date

import pytest
from rest_framework.serializers import ModelSerializer

from apps.console.services import stand_down
from apps.outbox.models import Job
from apps.transfers.models import Request
from apps.transfers.serializers import RequestSerializer
from apps.transfers.services import correct_request
from tests.support.cell import at_once

URL = "/api/v1/requests/"


@pytest.fixture
def submit(incident, web):
    return lambda **typed: web("call_taker").post(f"/incidents/{incident.pk}/intake/", typed)


def test_the_page_asks_the_plans_questions_in_the_plans_order(incident, web):
    form = web("call_taker").get(f"/incidents/{incident.pk}/intake/").context["form"]
    assert " ".join(field.name for section in form.sections if not section.folded for field in section.fields) == (
        "called_at requester_type organization_name contact_name contact_phone contact_email "
        "patient_name age gender language appearance mci_victim triage triage_tag "
        "blood_pressure heart_rate o2_sat ventilator "
        "severe_burns head_injury penetrating_injury penetrating_location long_bone_fractures clinical_notes call_taker"
    )


def test_the_api_returns_every_answer_as_it_was_sent(incident, places, api):
    sent = {
        **{"incident": incident.pk, "call_taker": "CT-9", "requester_type": "ems", "origin": places["ems"].pk},
        **{"organization_name": "Medic 12", "contact_name": "Jo", "contact_phone": "407-555-0116 or 0187"},
        **{"contact_email": "jo at the desk", "patient_name": "<b>Peña</b>, José", "date_of_birth": "1985-03-14"},
        **{"gender": "F", "language": "Creole", "mci_victim": True, "triage": None, "triage_tag": "007"},
        **{"blood_pressure": "90/palp", "heart_rate": "thready", "o2_sat": "88% RA", "ventilator": True},
        **{"severe_burns": False, "head_injury": None, "clinical_notes": "One\nTwo\x0b!"},
    }
    response = api("call_taker").post(URL, sent)
    assert (response.status_code, response.data["status"], response.data["version"]) == (201, "awaiting_level", 1)
    stored = api("qa").get(f"{URL}{response.data['id']}/").json()
    assert {name: stored[name] for name in sent} == sent


def test_nothing_about_the_patient_is_required(incident, api):
    data = api("call_taker").post(URL, {"incident": incident.pk}).data
    assert (data["status"], data["call_taker"], data["mci_victim"]) == ("awaiting_level", "Call Taker", None)


@pytest.mark.parametrize(
    "bad",
    [
        {"triage": "purple"},
        {"ventilator": "perhaps"},
        {"date_of_birth": "2999-01-01"},
        {"date_of_birth": "about 40"},
        {"called_at": "2100-01-01T00:00:00Z"},
        {"clinical_notes": "x" * 10_001},
        {"patient_name": ["a", "list"]},
        {"origin": 10**30},
        {"incident": 0},
        {"ventilater": True},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_bad_input_is_refused_at_its_field(incident, api, bad):
    response = api("call_taker").post(URL, {"incident": incident.pk} | bad)
    assert (response.status_code, list(response.data), Request.objects.count()) == (400, list(bad), 0)


@pytest.mark.parametrize(
    ("body", "status"), [("[]", 400), ("{", 400), ("[" * 100_000, 400), (" " * 2**21, 413)], ids=range(4)
)
def test_a_bad_body_is_refused(api, body, status):
    assert api("call_taker").post(URL, body, content_type="application/json").status_code == status


@pytest.mark.parametrize(
    ("typed", "born", "approximate"), [("3/14/85", date(1985, 3, 14), ""), ("about 40", None, "about 40")]
)
def test_one_box_takes_a_birth_date_or_an_age(submit, typed, born, approximate):
    submit(age=typed)
    patient = Request.objects.get().patient
    assert (patient.date_of_birth, patient.approximate_age) == (born, approximate)


def test_the_page_keeps_unknowns_control_characters_and_markup_as_they_are(submit, places, web):
    typed = {"patient_name": "<script>x</script>\0", "triage": "unknown", "ventilator": "unknown", "head_injury": "no"}
    submit(**typed, organization_name="riverside hospital", language="English", language_other="Creole")
    request = Request.objects.get()
    assert (request.triage, request.ventilator, request.head_injury, request.priority) == ("", None, False, 0)
    assert (request.origin, request.requester_type, request.patient.language) == (
        places["origin"],
        "hospital",
        "Creole",
    )
    assert "&lt;script&gt;x&lt;/script&gt;␀" in web("director").get(request.get_absolute_url()).text


def test_a_blank_page_is_not_a_patient(submit):
    assert "Nothing is entered yet" in submit(call_taker="Luis", submission="a").text


def test_only_an_explicit_no_screens_a_call_out(submit):
    for answer in ("no", "unknown", "yes"):
        submit(mci_victim=answer, contact_name="Jo")
    assert [each.status for each in Request.objects.order_by("pk")] == ["screened_out", *["awaiting_level"] * 2]
    assert Job.objects.filter(recipient="coalition@example.org").count() == 2


def test_a_double_submit_is_one_request_and_a_changed_one_asks_whose_it_is(submit):
    assert submit(submission="a", triage="red")["Location"] == submit(submission="a", triage="red")["Location"]
    assert "Is this the same patient?" in submit(submission="a", triage="red", heart_rate="120").text
    submit(submission="a", triage="red", heart_rate="120", same_patient=1)
    assert Request.objects.get().heart_rate == "120"
    submit(submission="a", triage="green", another_patient=1)
    submit(submission="b", triage="red")
    assert Request.objects.count() == 3


def test_the_same_caller_alone_is_not_a_patient(cell, web):
    url = f"/incidents/{cell.incident.pk}/intake/after/{cell.call().pk}/"
    assert "Nothing is entered yet" in web("call_taker").post(url, {"organization_name": "Riverside Hospital"}).text


def test_a_call_being_typed_as_the_incident_closes_is_saved(submit, incident, user):
    stand_down(actor=user("director"), incident=incident)
    submit(submission="a", triage="red")
    assert Request.objects.get().incident.status == "standing_down"


@pytest.mark.django_db(transaction=True)
def test_simultaneous_repeats_make_one_request(incident, api):
    client = api("call_taker")

    def post(number, name="Ana"):
        return client.post(URL, {"incident": incident.pk, "patient_name": name}, headers={"Idempotency-Key": "k"})

    responses = at_once(8, post)
    assert {(each.status_code, each.json()["id"]) for each in responses} == {(201, Request.objects.get().pk)}
    assert post(0, "Somebody else").status_code == 409


def test_a_patch_changes_only_what_is_sent_and_checks_the_version(cell, api):
    url = f"{URL}{cell.call(ventilator=True).pk}/"
    data = api("paramedic").patch(url, {"triage": "green", "version": 1}).data
    assert (data["triage"], data["ventilator"], data["patient_name"], data["version"]) == ("green", True, "Ana Peña", 2)
    assert api("paramedic").patch(url, {"triage": "red", "version": 1}).status_code == 409
    assert api("paramedic").patch(url, {"status": "completed"}).status_code == 400
    assert api("paramedic").patch(url, {"mci_victim": False}).status_code == 400
    assert api("liaison").patch(url, {"triage": "red"}).status_code == 403


def test_saving_a_correction_after_a_conflict_keeps_both_peoples_edits(cell, web, user):
    request = cell.call(heart_rate="90", triage="yellow", date_of_birth=date(1985, 3, 14))
    url = f"/requests/{request.pk}/correct/"
    typed = {field.name: field.value() or "" for field in web("call_taker").get(url).context["form"]}
    correct_request(actor=user("paramedic"), request=request, triage="red", heart_rate="130")
    refused = web("call_taker").post(url, typed | {"patient_name": "Anna Peña"})
    assert "Paramedic changed the request" in refused.text
    web("call_taker").post(url, refused.context["form"].data)
    saved = Request.objects.get()
    assert (saved.patient.patient_name, saved.triage, saved.heart_rate) == ("Anna Peña", "red", "130")
    assert (saved.patient.date_of_birth, saved.called_at) == (date(1985, 3, 14), request.called_at)


def test_the_apis_shortcut_gives_what_drf_itself_would(cell, user, rf):
    request = cell.step(cell.at("en_route", date_of_birth=date(1985, 3, 14), ventilator=True), "claim")
    (call := rf.get("/")).user = user("director")
    serializer = RequestSerializer(request, context={"request": call})
    stock = ModelSerializer.to_representation(serializer, request)
    nulls = {name: None for name, value in stock.items() if value == "" and serializer.fields[name].allow_null}
    assert serializer.data == stock | nulls


def test_a_list_for_an_unknown_incident_is_refused_and_an_empty_one_is_not(incident, api):
    asked = (incident.pk, 99, "x", 10**30)
    assert [api("qa").get(f"/api/v1/requests/?incident={each}").status_code for each in asked] == [200, 400, 400, 400]

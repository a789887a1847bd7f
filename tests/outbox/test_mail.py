import time
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.access.actors import COMMAND_LINE
from apps.directory.services import configure_region
from apps.incidents.services import activate
from apps.outbox import mail, services
from apps.outbox.models import Job
from coordcell.celery import app
from tests.support.cell import work_outbox
from tests.support.servers import free_port


def statuses():
    return dict(Job.objects.values_list("recipient", "status"))


def test_without_a_server_mail_is_readable_and_marked_not_sent(incident, web):
    job = Job.objects.first()
    page = web("director").get(f"/deliveries/{job.pk}/").text
    assert set(statuses().values()) == {"not_sent"}
    assert "No mail server is configured." in page
    assert "TO REQUEST A PATIENT TRANSFER" in page


def test_a_dead_server_loses_nothing_and_the_director_sees_it(smtp, settings, incident, web):
    settings.EMAIL_PORT = free_port()
    work_outbox()
    message_ids = {job.payload["message_id"] for job in Job.objects.all()}
    assert set(statuses().values()) == {"retrying"}
    assert "5 deliveries are failing" in web("director").get(incident.get_absolute_url()).text

    settings.EMAIL_PORT = smtp.port
    with time_machine.travel(timezone.now() + timedelta(seconds=6)):
        work_outbox()
    assert set(statuses().values()) == {"done"}
    assert {message["Message-ID"] for message in smtp.messages} == message_ids


def test_one_refused_address_holds_up_nobody_and_can_be_resent(smtp, incident, web):
    smtp.replies = {"riverside@example.org": "550 No such user", "county@example.org": "451 Try later"}
    work_outbox()
    assert (statuses()["riverside@example.org"], statuses()["county@example.org"]) == ("refused", "retrying")
    assert len(smtp.messages) == 3
    smtp.replies = {}
    web("director").post("/deliveries/resend/", {"about": incident.notices.get().subject})
    work_outbox()
    assert len(smtp.messages) == len({message["To"] for message in smtp.messages}) == 5


def test_a_job_whose_worker_died_is_taken_again_after_its_lease(smtp, incident):
    Job.objects.update(status="running", due_at=timezone.now() + services.LEASE)
    work_outbox()
    assert smtp.messages == []
    with time_machine.travel(timezone.now() + services.LEASE):
        work_outbox()
    assert len(smtp.messages) == 5


@pytest.mark.django_db(transaction=True)
def test_a_job_that_outlasts_its_lease_is_not_taken_by_a_second_worker(monkeypatch):
    monkeypatch.setattr(services, "LEASE", timedelta(seconds=2))
    seen_as_due = []

    def slow(job):
        time.sleep(3)
        seen_as_due.append(services.due().exists())

    monkeypatch.setitem(services._handlers, mail.KIND, slow)
    Job.objects.create(kind=mail.KIND)
    services.drain(mail.KIND)
    assert seen_as_due == [False]


def test_a_dead_broker_never_fails_a_write(smtp, cell, monkeypatch):
    def refuse(*args, **kwargs):
        raise ConnectionError

    monkeypatch.setattr(app, "send_task", refuse)
    request = cell.call()
    assert Job.objects.get(about=request.patient.subject).status == "waiting"


def test_typed_text_cannot_add_a_header_and_an_exercise_is_marked(smtp, user):
    activate(actor=user("director"), name="Drill\r\nBcc: x@example.org\u2028<é> & co", exercise=True)
    work_outbox()
    message = smtp.messages[0]
    assert (
        message["Subject"].strip() == "[EXERCISE] Trauma coordination cell activated: Drill Bcc: x@example.org <é> & co"
    )
    assert message["Bcc"] is None
    assert message.get_content().startswith("*** THIS IS AN EXERCISE ***")
    assert "<é> & co" in message.get_content()


@pytest.mark.parametrize("full", [False, True])
def test_the_coalition_gets_the_full_form_only_if_the_region_says_so(smtp, cell, web, full):
    configure_region(actor=COMMAND_LINE, mail_full_form=full)
    request = cell.call(blood_pressure="90/palp")
    work_outbox()
    (message,) = smtp.about("New transfer request")
    body = message.get_content()
    assert all(part in body for part in (str(request), "Red", "Riverside Hospital", request.get_absolute_url()))
    assert ("Ana Peña" in body, "90/palp" in body) == (full, full)
    assert message["Subject"] == "New transfer request: Bus crash"
    job = Job.objects.get(about=request.patient.subject)
    assert web("administrator").get(f"/deliveries/{job.pk}/").status_code == 403


@pytest.mark.parametrize(
    ("url", "local"),
    [
        ("http://127.0.0.1:8000", True),
        ("http://localhost", True),
        ("http://[::1]", True),
        ("https://example.org", False),
    ],
)
def test_loopback_links_are_recognized(settings, url, local):
    settings.BASE_URL = url
    assert mail.links_are_local() is local

"""Mail against servers that are slow, down, strict or wrongly set up."""

from datetime import timedelta
from email.utils import parsedate_to_datetime
from urllib.parse import parse_qsl

import pytest
import time_machine
from django.utils import timezone

from apps.access.roles import Can
from apps.audit.transactions import exclusive
from apps.console.services import stand_down
from apps.outbox import mail, services
from apps.outbox import smtp as sender
from apps.outbox.models import Job
from tests.support.cell import at_once, work_outbox
from tests.support.servers import Mock, eventually, free_port


def queue(count):
    with exclusive():
        for number in range(count):
            mail.queue_mail(to=f"n{number}@example.org", subject="Notice", body="Words", readers=Can.VIEW_DIRECTORY)


def after(**time):
    return time_machine.travel(timezone.now() + timedelta(**time))


@pytest.mark.django_db(transaction=True)
def test_behind_400_notices_on_a_slow_server_an_offer_is_among_the_next_five(smtp, cell):
    request, smtp.seconds_each = cell.at("awaiting_bed"), 0.2
    queue(400)

    def act(number):
        if number:
            return services.drain(mail.KIND)
        try:
            eventually(lambda: len(smtp.messages) > 8)
            cell.step(request, "offer")
            already = len(smtp.messages)
            return smtp.messages.index(eventually(lambda: smtp.about("offered to you"))[0]) - already
        finally:
            services.stopping.set()

    try:
        place = at_once(7, act)[0]
    finally:
        services.stopping.clear()
    assert place < 5
    assert Job.objects.filter(status="waiting").count() > 300
    assert smtp.most_busy == len(smtp.sessions) == 3


@pytest.mark.django_db(transaction=True)
def test_other_workers_connections_count_toward_the_three(smtp):
    queue(5)
    elsewhere = list(Job.objects.values_list("pk", flat=True)[:3])
    Job.objects.filter(pk__in=elsewhere).update(status="running", due_at=timezone.now() + services.LEASE)
    services.drain(mail.KIND)
    assert smtp.messages == []


def test_a_rate_limit_spaces_the_messages(smtp, db, settings, monkeypatch):
    settings.MAIL_PER_MINUTE, rests = 30, []
    monkeypatch.setattr(services.stopping, "wait", rests.append)
    with time_machine.travel(timezone.now(), tick=False):
        queue(4)
        work_outbox()
    assert (rests, len(smtp.messages)) == ([2, 4, 6], 4)


def test_a_message_that_has_waited_is_reported(smtp, incident, web, client, monkeypatch):
    monkeypatch.setattr("apps.console.navigation.first_stopped", str)
    assert "messages" not in client.get("/healthz").json()
    with after(minutes=6):
        assert client.get("/healthz").json()["messages"] == "late"
        assert "A message has waited 6 min" in web("director").get(incident.get_absolute_url()).text


def test_after_an_outage_each_hears_in_order_only_what_is_still_true(smtp, settings, cell):
    settings.EMAIL_PORT = free_port()
    work_outbox()
    began, request = timezone.now(), cell.at("offered")
    work_outbox()
    cell.step(request, "cancel")
    stand_down(actor=cell.user("director"), incident=cell.incident)
    settings.EMAIL_PORT = smtp.port
    with after(minutes=3):
        work_outbox()
    got = smtp.to("university")
    assert "stand" in got[-1]["Subject"].lower()
    assert not any(str(request) in each.get_content() for each in got)
    assert all(parsedate_to_datetime(each["Date"]) < began + timedelta(minutes=1) for each in got)
    assert not Job.objects.filter(status__in=Job.OWED).exists()


def test_one_recipients_mail_keeps_its_order_when_the_first_is_put_off(smtp, db):
    smtp.replies = {"n0@example.org": "451 Try later"}
    queue(1)
    work_outbox()
    smtp.replies = {}
    with exclusive():
        mail.queue_mail(to="n0@example.org", subject="Second", body="Words", readers=Can.VIEW_DIRECTORY)
    work_outbox()
    with after(seconds=6):
        work_outbox()
    assert [each["Subject"] for each in smtp.messages] == ["Notice", "Second"]


def test_a_wrong_password_is_tried_a_few_times_and_all_goes_once_it_is_mended(smtp, db, settings):
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD, smtp.password = "cell", "wrong", "right"
    queue(100)
    for seconds in range(60):
        with after(seconds=seconds):
            work_outbox()
    # Each try offers the password in both of the ways that the server lists.
    assert 2 <= len(smtp.sign_ins) <= 8
    assert all("refused our sign-in" in each.detail for each in Job.objects.all())
    settings.EMAIL_HOST_PASSWORD = "right"
    with after(minutes=6):
        work_outbox()
    assert (len(smtp.messages), len(smtp.sessions)) == (100, 1)


def test_relay_denied_is_our_fault_and_is_retried(smtp, db):
    smtp.replies = {"n0@example.org": "554 5.7.1 Relay access denied"}
    queue(1)
    work_outbox()
    assert "will not send for us" in Job.objects.get().detail
    smtp.replies = {}
    with after(seconds=6):
        work_outbox()
    assert Job.objects.get().detail == "Handed to the mail server."


def test_a_permanent_refusal_after_data_is_final_and_can_be_discarded(smtp, web):
    smtp.data_reply = "554 5.6.0 Message rejected"
    queue(1)
    for hours in range(3):
        with after(hours=hours):
            work_outbox()
    assert (len(smtp.messages), Job.objects.get().status) == (1, "refused")
    web("director").post(f"/deliveries/{Job.objects.get().pk}/discard/")
    assert (Job.objects.get().status, Job.objects.get().detail) == ("discarded", "By Director.")


@pytest.mark.parametrize(("patience", "status"), [(30, "done"), (0.3, "unsure")])
def test_a_server_that_is_slow_to_answer_data_gets_one_copy(patience, status, smtp, db, settings, monkeypatch):
    settings.EMAIL_TIMEOUT, smtp.seconds_each = 1, 1.5
    monkeypatch.setattr(sender, "SECONDS_AFTER_DATA", patience)
    queue(1)
    for hours in range(3):
        with after(hours=hours):
            work_outbox()
    assert (len(smtp.messages), Job.objects.get().status) == (1, status)


class TokenServer(Mock):
    def __init__(self):
        self.forms = []

    def answer(self, call):
        self.forms.append(dict(parse_qsl(call.body().decode())))
        if self.forms[-1]["client_secret"] != "s3cret":
            return 401, {"error": "invalid_client", "error_description": "AADSTS7000215: Invalid client secret."}
        return 200, {"token_type": "Bearer", "expires_in": 3599, "access_token": "granted"}


def test_oauth_signs_in_with_a_client_credentials_token(smtp, db, settings):
    with TokenServer() as tokens:
        settings.MAIL_CLIENT_ID, settings.MAIL_CLIENT_SECRET, settings.MAIL_TOKEN_URL = "app", "wrong", tokens.url
        settings.DEFAULT_FROM_EMAIL, smtp.bearer = "The cell <cell@example.org>", "granted"
        queue(3)
        work_outbox()
        assert "Check the tenant, client id and secret" in Job.objects.first().detail
        settings.MAIL_CLIENT_SECRET = "s3cret"
        with after(minutes=1):
            work_outbox()
    assert (len(smtp.messages), smtp.sign_ins) == (3, ["user=cell@example.org\x01auth=Bearer granted\x01\x01"])
    assert tokens.forms[-1] == {
        "grant_type": "client_credentials",
        "client_id": "app",
        "client_secret": "s3cret",
        "scope": "https://outlook.office365.com/.default",
    }

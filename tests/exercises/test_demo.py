import re

from apps.accounts.models import User
from apps.audit import chain
from apps.directory.models import FACILITIES, Organization
from apps.exercises.demo import seed
from apps.outbox.models import Job
from apps.transfers.choices import Status
from apps.transfers.models import Request


def test_the_demo_has_work_at_every_stage_and_can_reach_nobody_real(db):
    assert (seed(), seed()) == (True, False)
    assert Organization.objects.filter(kind__in=FACILITIES).count() == 30
    assert Organization.objects.filter(kind="ems_agency").count() == 8
    assert chain.first_fault() == ""
    assert Request.objects.count() == 85
    assert Request.objects.filter(evacuee=True, arrived_at__isnull=False).count() == 5
    assert set(Request.objects.values_list("status", flat=True)) == set(Status.values)
    everything = str([list(model.objects.values()) for model in (Organization, User, Request, Job)])
    assert set(re.findall(r"@([\w.]+)", everything)) == {"example.org", "coordcell.invalid"}
    assert {number[4:10] for number in re.findall(r"\b\d{3}-\d{3}-\d{4}\b", everything)} == {"555-01"}

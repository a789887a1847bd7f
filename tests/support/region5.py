"""The real Region 5 roster as imported, with nobody reported, worked through the API."""

from functools import cache

from apps.access.actors import COMMAND_LINE
from apps.capacity.models import pool_of
from apps.capacity.services import submit_report
from apps.directory.models import Organization
from apps.directory.roster.planning import import_roster
from apps.directory.roster.reading import read_roster
from apps.directory.services import save_organization
from tests.support.cell import REGION_5, ROLE_FOR, public_file

NO = dict.fromkeys(["ventilator", "severe_burns", "head_injury", "penetrating_injury", "long_bone_fractures"], False)
CENTERS = ["Orlando Regional", "Halifax Health Medical Center", "Holmes", "Lawnwood Regional", "Osceola"]
CENTERS.append("Central Florida Regional")


@cache
def _roster():
    return read_roster(public_file("rosters/hifld_hospitals_2022_fl.csv").read_bytes(), counties=REGION_5)


def import_region_5():
    import_roster(actor=COMMAND_LINE, roster=_roster())


def place(words):
    """The entry with the shortest name that holds these words."""
    return min(Organization.objects.filter(name__icontains=words), key=lambda each: len(each.name))


class Region5:
    def __init__(self, incident, api):
        self.incident, self.api = incident, api

    def send(self, role, path, body, method="post", expect=(200, 201)):
        response = getattr(self.api(role), method)(f"/api/v1/{path}", body)
        assert response.status_code in expect, response.data
        return response.data

    def call(self, triage, age="35", at="Deltona", assess=None, **answers):
        """`at` is a hospital's name or a scene's position. Injury questions that are not given are answered no."""
        body = {"incident": self.incident.pk, "triage": triage, "approximate_age": age, **NO, **answers}
        if isinstance(at, str):
            body["origin"] = place(at).pk
        else:
            body |= {"requester_type": "ems", "organization_name": "Medic 12"}
            assess = {"latitude": at[0], "longitude": at[1], **(assess or {})}
        request = self.send("call_taker", "requests/", body)
        return self.step(request, "assess", **assess) if assess else request

    def step(self, request, name, role=None, expect=(200,), **body):
        role = role or ROLE_FOR.get(name, "transfer_coordinator")
        return self.send(role, f"requests/{request['id']}/{name}/", body, expect=expect)

    def get(self, request, part=""):
        return self.api("medical_officer").get(f"/api/v1/requests/{request['id']}/{part}{'/' if part else ''}").data

    def level(self, request):
        return self.get(request, "advice")["level_of_care"]

    def asset(self, request):
        return self.get(request, "advice")["asset"]["choice"]

    def leveled(self, *args, **answers):
        """A new request, set to the advised level."""
        request = self.call(*args, **answers)
        return self.step(request, "designate", level_of_care=self.level(request)["choice"])

    def ranked(self, request):
        return self.get(request, "destinations")["results"]

    def first(self, request):
        return self.ranked(request)[0]["name"].title()

    def offered(self, request, to=None):
        return self.step(request, "offer", facility=place(to).pk if to else self.ranked(request)[0]["facility"])

    def accepted(self, request, to=None):
        return self.step(self.offered(request, to), "accept")

    def concerns(self, request):
        """By code. The released fields must agree."""
        now = self.get(request)
        desks = {each["desk"] for each in now["concerns"]}
        assert now["needs_review"] == ("medical" in desks and bool(now["level_of_care"]))
        assert bool(now["destination_warning"]) == ("beds" in desks)
        assert all(each["text"] in now["alert"] for each in now["concerns"] if each["desk"] == "transport")
        return {each["code"]: each["text"] for each in now["concerns"]}

    def report(self, name, **values):
        values |= {f"{key}_comment": "Today" for key, value in values.items() if value == "unavailable"}
        where = {"organization": place(name), "pool": pool_of(self.incident)}
        submit_report(actor=COMMAND_LINE, source="phone", values=values, **where)

    def edit(self, name, **values):
        save_organization(actor=COMMAND_LINE, organization=place(name), **values)

"""Answering a concern."""

from typing import Any

from apps.access.actors import Actor
from apps.directory.fields import ListedOrganization
from apps.directory.models import EMS
from apps.transfers.concerns import DESK_PERMISSIONS
from apps.transfers.models import Request
from apps.transfers.questions import CALLERS
from apps.transfers.workflow.forms.base import StepForm
from apps.ui.fields import Choice, Note, Radios, Text


def to_record(request: Request) -> list[dict[str, Any]]:
    """The findings that words in the notes suggest."""
    return [option for each in request.concerns for option in each["options"] if "records" in option]


class FindingForm(StepForm):
    finding = Text("Finding", required=True, help_text="From the `body` of one of a concern's `options`.")

    def fit(self, request: Request, actor: Actor) -> None:
        self.list_findings([request])

    def list_findings(self, requests: list[Request]) -> None:
        options = [each for one in requests for each in to_record(one)]
        choices = {each["body"]["finding"]: each["label"].removeprefix("Record ") for each in options}
        self.fields["finding"] = Choice("Record", list(choices.items()), required=True)


class ConcernForm(StepForm):
    concern = Text("Concern", help_text="Its `key` or `code`. By default, all that are yours to answer.")
    reason = Note("Why it is right to go on", required=True, rows=2, error_messages={"required": "Give the reason."})

    def fit(self, request: Request, actor: Actor) -> None:
        own = [each for each in request.concerns if DESK_PERMISSIONS[each["desk"]] in actor.permissions]
        choices = [(each["key"], each["text"]) for each in own]
        self.fields["concern"] = Choice("Concern", choices, required=True, widget=Radios(hints={}))
        if len(choices) == 1:
            self.initial["concern"] = choices[0][0]


class OriginForm(StepForm):
    origin = ListedOrganization("Who called", CALLERS, help_text="This caller's other requests are matched too.")

    def fit(self, request: Request, actor: Actor) -> None:
        self.initial["origin"] = request.organization_name


class CarrierForm(StepForm):
    carrier = ListedOrganization("The carrier", EMS, help_text="Its other runs are matched too.")

    def fit(self, request: Request, actor: Actor) -> None:
        self.initial["carrier"] = request.provider

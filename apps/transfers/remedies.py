"""The buttons beside each concern: the ways to change course, then the way to go on with a reason."""

import json
from collections.abc import Collection, Iterator
from typing import Any

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.transfers import selectors
from apps.transfers.concerns import DESK_PERMISSIONS
from apps.transfers.models import Request
from apps.transfers.workflow.steps import STEPS

# By code: the steps that deal with it, where they are legal. "correct" is the page of 311 answers.
REMEDIES = {
    **dict.fromkeys(["level", "vitals", "worse"], ("change-level",)),
    **dict.fromkeys(["destination_closed", "destination_unfit"], ("redirect", "divert")),
    **dict.fromkeys(["no_room", "bed_type"], ("change-bed", "redirect", "divert")),
    **dict.fromkeys(["age", "unread", "call_time"], ("correct",)),
    **dict.fromkeys(["vehicle", "crowded"], ("cancel-transport",)),
    "left_behind": ("depart", "arrive", "arrive-off-plan", "cancel-transport"),
    "stops": ("divert", "cancel-transport"),
    "eta": ("update-eta",),
    "origin": ("match-origin",),
    "carrier": ("match-carrier",),
}
# Setting the level answers these, so they need no button of their own.
ANSWERED_BY_THE_LEVEL = ("level", "vitals", "worse")
_GO_ON = {"words": "Not so", "cause": "Injured", "origin": "Not listed", "carrier": "Not listed"}


def shown(request: Request, viewer: Actor | None, besides: Collection[str] = ()) -> list[dict[str, Any]]:
    """With no viewer, every concern with every button. `besides` are steps that have a button close by already."""
    found = selectors.concerns_for(viewer, request) if viewer else request.concerns
    in_the_cell = viewer is None or Can.VIEW_PATIENTS in viewer.permissions
    return [
        each
        | {
            "actions": list(_actions(request, each, viewer, besides)),
            "context": each["context"] if in_the_cell and each["context"] != each["quote"] else "",
        }
        for each in found
    ]


def _actions(
    request: Request, concern: dict[str, Any], viewer: Actor | None, besides: Collection[str]
) -> Iterator[Any]:
    base = request.get_absolute_url()

    def may(permission: Can) -> bool:
        return viewer is None or permission in viewer.permissions

    def step(name: str, **details: Any) -> Iterator[dict[str, Any]]:
        taken = STEPS[name]
        if name not in besides and taken.is_legal(request) and (viewer is None or taken.allows(viewer, request)):
            usual = {"label": taken.label, "url": f"{base}{name}/", "permission": taken.permission, "in_drawer": True}
            yield usual | details

    for option in concern["options"]:
        yield from step(
            option["step"], label=option["label"], body=json.dumps(option["body"]), names=",".join(option["body"])
        )
    for name in REMEDIES.get(concern["code"], ()):
        if name != "correct":
            yield from step(name, **{"label": "Another…"} if concern["options"] else {})
        elif may(Can.CORRECT_INTAKE) and not concern["options"]:
            yield {"label": "Correct it", "url": f"{base}correct/", "permission": Can.CORRECT_INTAKE}
    if concern["code"] not in ANSWERED_BY_THE_LEVEL and may(permission := DESK_PERMISSIONS[concern["desk"]]):
        # The key can hold a vital sign, which must stay out of addresses.
        url = f"{base}answer-concern/?about={request.concerns.index(concern)}"
        yield from step(
            "answer-concern", label=_GO_ON.get(concern["code"], "Go on as it is"), url=url, permission=permission
        )

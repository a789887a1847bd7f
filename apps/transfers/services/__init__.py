"""Every write to a request."""

from apps.transfers.services.intake import (
    AlreadySaved,
    add_call,
    correct_request,
    may_correct,
    receive_request,
    register_walk_in,
)
from apps.transfers.services.merging import merge_patients, undo_merge
from apps.transfers.services.saving import latest_news
from apps.transfers.services.stepping import authorize, take_step
from apps.transfers.services.units import save_unit, set_in_service

__all__ = [
    "AlreadySaved",
    "add_call",
    "authorize",
    "correct_request",
    "latest_news",
    "may_correct",
    "merge_patients",
    "receive_request",
    "register_walk_in",
    "save_unit",
    "set_in_service",
    "take_step",
    "undo_merge",
]

"""Every write to a request."""
# ruff: noqa: F401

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

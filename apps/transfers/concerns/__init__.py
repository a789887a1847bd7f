"""Concerns: what someone should look at, worked out from a request's state each time that it is saved."""

from apps.transfers.concerns.concern import DESK_PERMISSIONS, Concern
from apps.transfers.concerns.judging import answer, is_stale, judge, start_judging, unanswered

__all__ = ["DESK_PERMISSIONS", "Concern", "answer", "is_stale", "judge", "start_judging", "unanswered"]

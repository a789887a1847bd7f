"""Estimated travel times. They come from straight-line distance, not from roads or traffic."""

from functools import lru_cache
from math import asin, cos, radians, sin, sqrt

from apps.placement.data import Case, Limits, Position, Site

# Roads are about this much longer than the straight line.
DETOUR = 1.3
# Without a helipad, an ambulance shuttles the patient to or from a landing zone.
SHUTTLE_MINUTES = 10


@lru_cache(20_000)
def miles(one: Position, other: Position) -> float:
    (lat1, lon1), (lat2, lon2) = map(radians, one), map(radians, other)
    return 7917.5 * asin(
        min(1, sqrt(sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2))
    )


def known_minutes(case: Case, site: Site, limits: Limits) -> int | None:
    return limits.known_minutes.get(frozenset((case.origin or 0, site.id))) if case.at_a_facility else None


def ground_minutes(case: Case, site: Site, limits: Limits) -> float | None:
    if limits.known_minutes and (known := known_minutes(case, site, limits)) is not None:
        return known
    return (
        miles(case.position, site.position) * DETOUR / limits.ground_mph * 60
        if case.position and site.position
        else None
    )


def air_minutes(case: Case, site: Site, limits: Limits) -> float | None:
    if not (case.position and site.position):
        return None
    shuttles = (case.at_a_facility and not case.helipad) + (not site.helipad)
    return limits.lift_minutes + miles(case.position, site.position) / limits.air_mph * 60 + shuttles * SHUTTLE_MINUTES

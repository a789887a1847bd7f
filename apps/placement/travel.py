"""Estimated travel times. They come from straight-line distance, not from roads or traffic."""

from functools import lru_cache
from math import asin, cos, radians, sin, sqrt

from apps.placement.data import Case, Limits, Position, Site

# Roads are about this much longer than the straight line.
DETOUR = 1.3
# Without a helipad, an ambulance shuttles the patient to or from a landing zone.
SHUTTLE_MINUTES = 10
# A flight must save this much to be worth its risk and its aircraft.
WORTH_FLYING = 15


@lru_cache(20_000)
def miles(one: Position, other: Position) -> float:
    (lat1, lon1), (lat2, lon2) = map(radians, one), map(radians, other)
    haversine = sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2
    return 7917.5 * asin(min(1, sqrt(haversine)))


def known_minutes(case: Case, site: Site, limits: Limits) -> int | None:
    return limits.known_minutes.get(frozenset((case.origin or 0, site.id))) if case.at_a_facility else None


def ground_minutes(case: Case, site: Site, limits: Limits) -> float | None:
    if limits.known_minutes and (known := known_minutes(case, site, limits)) is not None:
        return known
    return _driving(case.position, site.position, limits)


def rough_minutes(case: Case, site: Site, limits: Limits) -> float | None:
    """From where the incident is. It orders destinations, and is too rough for a field rule or a flight."""
    return _driving(case.near[1], site.position, limits) if case.near else None


def _driving(one: Position | None, other: Position | None, limits: Limits) -> float | None:
    return miles(one, other) * DETOUR / limits.ground_mph * 60 if one and other else None


def air_minutes(case: Case, site: Site, limits: Limits) -> float | None:
    if not (case.position and site.position):
        return None
    shuttles = (case.at_a_facility and not case.helipad) + (not site.helipad)
    return limits.lift_minutes + miles(case.position, site.position) / limits.air_mph * 60 + shuttles * SHUTTLE_MINUTES


def air_saves(case: Case, site: Site, limits: Limits) -> float:
    """Minutes that a flight would save, if this patient should fly there. Otherwise zero."""
    stemi = case.findings and case.findings.stemi
    if not (case.is_critical or stemi or case.is_emergent) or case.going_back_to:
        return 0
    ground, air = ground_minutes(case, site, limits), air_minutes(case, site, limits)
    if ground is None or air is None:
        return 0
    saved = ground + case.ambulance_wait - air
    # The cardiac plan flies a STEMI beyond 30 minutes by road whenever air is no slower.
    return saved if saved >= WORTH_FLYING or (stemi and ground > 30 and saved > 0) else 0


def quickest(case: Case, site: Site, limits: Limits) -> tuple[float | None, bool]:
    """The minutes to count on, and whether they are by air. Only an aircraft known to be free counts."""
    ground = ground_minutes(case, site, limits)
    if ground is None:
        return None, False
    saved = air_saves(case, site, limits) if case.aircraft_free else 0
    return ground + case.ambulance_wait - saved, saved > 0


def best_possible(case: Case, site: Site, limits: Limits) -> float:
    """Like `quickest`, but hoping for an aircraft unless it is known that there is none."""
    saved = 0 if case.aircraft_free == 0 else air_saves(case, site, limits)
    return (ground_minutes(case, site, limits) or 0) + case.ambulance_wait - saved

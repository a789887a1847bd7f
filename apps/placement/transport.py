"""A suggested asset, and ground against air."""

from apps.placement import travel
from apps.placement.dangers import RESUSCITATION, dangers
from apps.placement.data import Case, Limits, Site
from apps.placement.fit import why_advanced
from apps.placement.levels import Suggestion, quoting
from apps.placement.travel import WORTH_FLYING

__all__ = ["FIXED_WING_MILES", "WORTH_FLYING", "suggest_asset"]

FIXED_WING_MILES = 150
# Beyond this, someone who is ill enough to be tagged yellow gets a paramedic too.
LONG_TRIP = 45


def suggest_asset(case: Case, site: Site | None, limits: Limits) -> Suggestion:
    advised = _asset(case, site, limits)
    if case.if_confirmed and advised.choice == "bls_transport":
        feared = _asset(case.if_confirmed, site, limits)
        if feared.choice != advised.choice:
            return Suggestion("als_transport", (f"{quoting(case)}, not yet recorded",), advised.notes)
    return advised


def _asset(case: Case, site: Site | None, limits: Limits) -> Suggestion:
    ground = travel.ground_minutes(case, site, limits) if site else None
    air = travel.air_minutes(case, site, limits) if site else None
    reasons = _why_a_paramedic(case, ground)
    asset = "als_transport" if reasons else "bls_transport"
    reasons = list(dict.fromkeys([case.kind.standing(case), *reasons]))
    if not site or ground is None or air is None:
        why = "a location is unknown" if site else "there is no destination yet"
        return Suggestion(asset, tuple(reasons), (f"Air cannot be compared: {why}.",))

    notes = [f"Estimates: ground {ground:.0f} min; air {air:.0f} min, with {limits.lift_minutes} to lift off."]
    if case.ventilator and case.is_child(limits):
        notes.append(f"Ask for a {'neonatal' if case.is_newborn else 'pediatric'} critical care team.")
    if not (saved := travel.air_saves(case, site, limits)):
        return Suggestion(asset, tuple(reasons), tuple(notes))
    if case.aircraft_free == 0:
        notes.append(f"Air would save about {saved:.0f} min, but every aircraft is taken or wanted for someone ahead.")
        return Suggestion("als_transport", tuple(reasons), tuple(notes))
    for name, pad in {"The origin": case.helipad or not case.at_a_facility, site.name: site.helipad}.items():
        if not pad:
            notes.append(f"{name} has no known helipad, which adds {travel.SHUTTLE_MINUTES} min.")
    if case.aircraft_free is None:
        notes.append("Nobody has reported how many aircraft are free.")
    far = case.position and site.position and travel.miles(case.position, site.position) > FIXED_WING_MILES
    aircraft = "air_fixed_wing" if far else "air_rotor"
    return Suggestion(aircraft, (*reasons, f"Air saves about {saved:.0f} min"), tuple(notes))


def _why_a_paramedic(case: Case, minutes: float | None) -> list[str]:
    needs = case.on_the_way & {"ventilator", "drips", "monitor"} | ({"ventilator"} if case.ventilator else set())
    reasons = [*(f"Needs {need}" for need in sorted(needs)), *why_advanced(case)]
    if not case.going_back_to:
        serious = (each for each in dangers(case) if each.needs >= RESUSCITATION or each.key in ("pregnant", "newborn"))
        reasons += [each.text for each in serious if each.key != "ventilator"]
    if case.kind.is_inpatient and case.stated_urgency == 1 and case.service != "psychiatry":
        reasons.append("Urgent")
    elif case.urgency < 2 and not case.is_ill:
        reasons.append(f"Triage {case.triage or 'unknown'}")
    elif case.triage == "yellow" and (minutes or 0) > LONG_TRIP:
        reasons.append("A long trip")
    return reasons

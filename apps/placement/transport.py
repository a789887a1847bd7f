"""A suggested asset, and ground against air."""

from apps.placement import travel
from apps.placement.data import Case, Limits, Site
from apps.placement.levels import Suggestion

# A flight must save this much to be worth its risk and its aircraft.
WORTH_FLYING = 15
FIXED_WING_MILES = 150


def suggest_asset(case: Case, site: Site | None, limits: Limits) -> Suggestion:
    needs = sorted(case.on_the_way & {"ventilator", "drips", "monitor"})
    stemi = bool(case.findings and case.findings.stemi)
    reasons = [f"Triage {case.triage or 'unknown'}", *(f"Needs {need}" for need in needs), *["STEMI"] * stemi]
    asset = "als_transport" if needs or stemi or case.urgency < 2 else "bls_transport"
    ground = travel.ground_minutes(case, site, limits) if site else None
    air = travel.air_minutes(case, site, limits) if site else None
    if not site or ground is None or air is None:
        return Suggestion(asset, tuple(reasons), ("Air cannot be compared: a location is unknown.",))

    notes = [f"Estimates: ground {ground:.0f} min; air {air:.0f} min, with {limits.lift_minutes} to lift off."]
    ends = {"The origin": case.helipad or not case.at_a_facility, site.name: site.helipad}
    notes += [
        f"{name} has no known helipad, which adds {travel.SHUTTLE_MINUTES} min."
        for name, pad in ends.items()
        if not pad
    ]
    # The cardiac plan flies a STEMI beyond 30 minutes by road whenever air is no slower.
    if (stemi and ground > 30 and air <= ground) or (case.is_red and ground - air >= WORTH_FLYING):
        far = case.position and site.position and travel.miles(case.position, site.position) > FIXED_WING_MILES
        asset = "air_fixed_wing" if far else "air_rotor"
        reasons.append(f"Air saves about {ground - air:.0f} min")
    return Suggestion(asset, tuple(reasons), tuple(notes))

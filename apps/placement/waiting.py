"""How long a patient can expect to wait at a facility, behind those already sent there."""

from apps.placement.data import Case, Site

# A resuscitation team is taken to be busy this long with each patient.
TEAM_MINUTES = 35
# The number of teams is rarely exact, so the wait starts to grow before the last is taken.
COUNTED_ON = 0.3
# More reds are coming, and one sent to a busy center delays them too. This much of its backlog is charged for that.
DELAY_TO_OTHERS = 1.0
# An emergency department is taken to start on one yellow an hour for every this many beds.
BEDS_PER_PATIENT_HOUR, USUAL_EMERGENCY_BEDS = 2.5, 20


def minutes_per_patient(site: Site) -> float:
    return 60 * BEDS_PER_PATIENT_HOUR / (site.emergency_beds or USUAL_EMERGENCY_BEDS)


def backlog(site: Site, arrives: float, others: int = 0) -> float:
    """Minutes of work that its teams, all together, still have on arrival. `others` arrive then too, and go first."""
    ahead = site.red_arrivals or (*[-30] * (site.recent_reds - site.reds_inbound), *[arrives] * site.reds_inbound)
    gap, busy_until = TEAM_MINUTES / site.teams, float("-inf")
    # One who is due later would be the one to wait, which is no better.
    for due in (*sorted(ahead), *[arrives] * others):
        busy_until = max(busy_until, min(due, arrives)) + gap
    return max(busy_until - arrives, 0)


def for_a_team(site: Site, arrives: float, others: int = 0) -> tuple[float, float]:
    """This patient's wait, and what is charged for delaying those who follow."""
    work = backlog(site, arrives, others)
    return max(work - COUNTED_ON * TEAM_MINUTES * (1 - 1 / site.teams), 0), DELAY_TO_OTHERS * work


def expected_wait(case: Case, site: Site, arrives: float) -> tuple[float, float]:
    if case.going_back_to:
        return 0, 0
    if case.is_critical and not case.is_ill:
        return for_a_team(site, arrives)
    if case.urgency < 2 or case.is_critical:
        return (site.recent_reds + site.recent_yellows) * minutes_per_patient(site), 0
    return 0, 0


def book(site: Site, case: Case, arrives: float) -> None:
    """Count one more patient as bound for this site."""
    for need in site.free.keys() & case.needs:
        site.free[need] -= 1
    site.taking = {**site.taking, case.bed_type: site.taking.get(case.bed_type, 0) + 1}
    if site.will_take.get(case.triage):
        site.will_take = site.will_take | {case.triage: site.will_take[case.triage] - 1}
    if case.is_critical and not case.is_ill:
        site.red_arrivals = (*site.red_arrivals, arrives)
        site.recent_reds += 1
        site.reds_inbound += arrives > 0
    elif case.urgency < 2:
        site.recent_yellows += 1

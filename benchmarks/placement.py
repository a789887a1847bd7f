from collections.abc import Iterator
from dataclasses import replace
from random import Random

from apps.access.actors import COMMAND_LINE
from apps.audit.transactions import exclusive
from apps.capacity.models import Report, pool_of
from apps.capacity.services import submit_report
from apps.clinical.vitals import Vitals, read_blood_pressure
from apps.directory.services import save_organization
from apps.eei.picture import asked_elements
from apps.exercises import scenarios
from apps.exercises.reporting import invent_report
from apps.placement.data import Case, Limits, Site
from apps.placement.levels import suggest_level, usual_bed_type
from apps.placement.planning import plan
from apps.placement.ranking import rank
from apps.transfers.advice import Advisor
from apps.transfers.services import receive_request, take_step
from benchmarks.measuring import Result, new_exercise, timed


def run() -> Iterator[Result]:
    incident, chance = new_exercise(), Random(1)
    with exclusive():
        for number in range(75):
            where = {"latitude": 28 + chance.random(), "longitude": -81 - chance.random()}
            details = where | {
                "beds": chance.randrange(100, 700),
                "trauma_level": 1 + number % 2 if number % 7 == 0 else None,
            }
            each = save_organization(actor=COMMAND_LINE, name=f"Center {number}", specialty="general", **details)  # type: ignore[arg-type]
            values = invent_report(each, asked_elements(incident), chance, slack=0.25)
            submit_report(
                actor=COMMAND_LINE, organization=each, pool=pool_of(incident), source=Report.Source.API, values=values
            )
    request = receive_request(actor=COMMAND_LINE, incident=incident, triage="red", origin=each)
    request = take_step(actor=COMMAND_LINE, request=request, name="designate", level_of_care="trauma_center")
    reading = timed(lambda: Advisor(incident).conditions)
    ranking = timed(lambda: Advisor(incident).ranking(request))
    yield Result("Ranking of 75 facilities, from the database", ranking, "Reading their statuses", reading)

    sites, limits = Advisor(incident).sites, Advisor(incident).limits
    origins = chance.sample(sites, 50)
    cases = [
        _unlike(call.case, chance.choice(origins), chance)
        for call in scenarios.calls("mass_shooting", sites, limits, 1)
    ]
    assert len(set(cases)) > 490
    assert plan(cases, sites, limits).proven
    one_by_one = timed(lambda: [rank(case, sites, limits) for case in cases], 3)
    together = timed(lambda: plan(cases, sites, limits), 3)
    yield Result("Plan for 500 unlike patients at 50 origins", together, "Ranking each one", one_by_one)


def _unlike(case: Case, origin: Site, chance: Random) -> Case:
    """With an age, a pressure and needs of their own, and the level and bed that follow from those."""
    pressure = read_blood_pressure(str(chance.randint(70, 110) if case.is_red else chance.randint(95, 160)))
    case = replace(
        scenarios.at(case, origin),
        age=chance.randint(1, 90),
        vitals=Vitals(blood_pressure=pressure),
        dialysis=chance.random() < 0.05,
        weeks_pregnant=30 if chance.random() < 0.03 else None,
    )
    case = replace(case, level=suggest_level(case, Limits()).choice)
    return replace(case, bed_type=usual_bed_type(case, Limits()))

import json
from argparse import ArgumentParser
from itertools import product
from typing import Any

from apps.access.errors import Refusal
from apps.directory.models import FACILITIES, Organization
from apps.directory.roster.planning import plan_import
from apps.directory.roster.reading import read_roster
from apps.exercises.demo import FIXTURES
from apps.exercises.scenarios import SCENES, titles
from apps.exercises.simulation.engine import REPORTED
from apps.exercises.simulation.strategies import STRATEGIES
from apps.exercises.simulation.study import MEASURES, study
from apps.transfers.plain import region_limits
from apps.ui import commands


class Command(commands.Command):
    help = (
        "Compare ways of placing patients, on your directory or, if that is empty, on the demo region. Saves nothing."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--scenario", action="append", choices=list(titles()), help="Repeat for several. Default: all."
        )
        parser.add_argument("--seeds", type=int, default=30, help="Runs of each scenario. Default: 30.")
        parser.add_argument("--seed", type=int, default=1, help="The first seed. Default: 1.")
        parser.add_argument("--scene", action="append", choices=[*SCENES, "all"], help="Default: downtown.")
        parser.add_argument("--reported", action="append", choices=list(REPORTED), help="Who has. Default: all.")
        parser.add_argument("--bound", action="store_true", help="Compare the reds with the best possible. Slow.")
        parser.add_argument(
            "--stated-teams", type=float, default=1, help="Reports give this multiple of the true teams. Default: 1."
        )
        parser.add_argument("--json", action="store_true", help="Print JSON instead of tables.")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["seeds"] < 1:
            raise Refusal("--seeds must be 1 or more.")
        facilities = list(Organization.objects.filter(kind__in=FACILITIES, active=True).order_by("pk"))
        where = "your directory" if facilities else "the demo region"
        seeds = range(options["seed"], options["seed"] + options["seeds"])
        facilities, results = facilities or demo_facilities(), {}
        if not 0 < options["stated_teams"] <= 10:
            raise Refusal("--stated-teams must be above 0, and at most 10.")
        scenes = SCENES if "all" in (options["scene"] or ()) else options["scene"] or ["downtown"]
        for name, scene in product(options["scenario"] or titles(), scenes):
            conditions = {
                "scene": scene,
                "stated_teams": options["stated_teams"],
                "bounds": {} if options["bound"] else None,
            }
            for reported in options["reported"] or ["all"]:
                key = f"{name}/{scene}/{reported}" if options["scene"] or options["reported"] else name
                results[key] = study(name, facilities, region_limits(), seeds, reported=reported, **conditions)
                if not options["json"]:
                    heading = f"{titles()[name]}, on {where}: {scene.replace('_', ' ')}, {reported} reported."
                    self.stdout.write(f"{heading} Minutes to care and counts: mean ± 95% interval.\n\n")
                    self._table(results[key])
        if options["json"]:
            self.stdout.write(json.dumps(results, indent=2))

    def _table(self, result: dict[str, dict[str, dict[str, float]]]) -> None:
        rows = [["Measure", *(each.title for each in STRATEGIES.values())], ["---"] * (len(STRATEGIES) + 1)]
        for key in (key for key in MEASURES if all(key in figures for figures in result.values())):
            rows.append([MEASURES[key], *("{mean:.0f} ± {within:.0f}".format(**each[key]) for each in result.values())])
        self.stdout.write("".join(f"| {' | '.join(row)} |\n" for row in rows) + "\n")


def demo_facilities() -> list[Organization]:
    """Never saved, so they are numbered here."""
    entries = [item.after() for item in plan_import(read_roster((FIXTURES / "directory.csv").read_bytes())).items]
    for number, each in enumerate(entries, 1):
        each.pk = number
    return [each for each in entries if each.is_facility]

"""Grouping patients who make the same trip into vehicles."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Generic, NamedTuple, TypeVar

from apps.placement.data import INTENSIVE_BEDS, Case

Rider = TypeVar("Rider")
# Fewer than this go by ambulance.
FEWEST_FOR_A_BUS = 6


class Vehicle(NamedTuple):
    asset: str
    label: str
    seats: int


AMBULANCE = Vehicle("bls_transport", "BLS ambulance", 2)
AMBULANCE_BUS = Vehicle("ambu_bus", "Ambu-bus", 20)
VAN = Vehicle("other", "Wheelchair van or bus", 8)


@dataclass(frozen=True)
class Load(Generic[Rider]):
    vehicle: Vehicle
    riders: list[Rider]


def _vehicle(case: Case, asset: str) -> Vehicle:
    if asset.startswith("air"):
        return Vehicle(asset, "Aircraft", 1)
    if case.bed_needed == "nicu" or case.is_newborn:
        return Vehicle("als_transport", "ALS ambulance with a neonatal team", 1)
    ambulance = "ALS ambulance" if asset == "als_transport" else "BLS ambulance"
    if case.rides_alone:
        return Vehicle(asset, f"{ambulance} ({case.rides_alone})", 1)
    if asset == "als_transport":
        return Vehicle(asset, ambulance, 1 if case.is_critical or case.bed_needed in INTENSIVE_BEDS else 2)
    if case.psychiatric:
        return Vehicle(asset, "BLS ambulance with an escort", 2)
    return VAN if case.seated and not case.on_the_way - {"escort"} else AMBULANCE


def loads(riders: Mapping[Rider, tuple[Case, str]]) -> list[Load[Rider]]:
    """Each rider comes with their picture and advised asset. Those of one unit ride together where they can."""
    alike: dict[Vehicle, list[Rider]] = defaultdict(list)
    for rider, (case, asset) in sorted(riders.items(), key=lambda each: (each[1][0].urgency, each[1][0].ward)):
        alike[_vehicle(case, asset)].append(rider)
    found = []
    for vehicle, own in alike.items():
        if vehicle == AMBULANCE and len(own) >= FEWEST_FOR_A_BUS:
            vehicle = AMBULANCE_BUS
        size = ceil(len(own) / ceil(len(own) / vehicle.seats))
        found += [Load(vehicle, own[start : start + size]) for start in range(0, len(own), size)]
    return found

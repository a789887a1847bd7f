"""The order of a run's stops, and when it is due at each. Plain functions on plain data."""

from dataclasses import dataclass, replace


@dataclass
class Stop:
    # Tells it from the run's other stops. Two facilities can have one name.
    key: str
    name: str
    is_pickup: bool
    # Whether a rider has been picked up, or has arrived, here.
    reached: bool = False
    # In ISO 8601 and UTC, so that times compare as text.
    eta: str = ""


def plan(known: list[Stop], wanted: list[Stop]) -> list[Stop]:
    """One stop for each place that the riders need. Those already `known` keep their order and their ETAs."""
    stops: dict[str, Stop] = {}
    for each in wanted:
        stop = stops.setdefault(each.key, replace(each))
        stop.reached, stop.eta = stop.reached or each.reached, max(stop.eta, each.eta)
    kept = []
    for old in (each for each in known if each.key in stops):
        stop = stops.pop(old.key)
        # The ETA for a visit that is over says nothing of the next.
        kept.append(stop if old.reached and not stop.reached else replace(stop, eta=old.eta))
    return sorted([*kept, *stops.values()], key=lambda stop: (not stop.is_pickup, not stop.reached))


def take_back(present: list[Stop], old: list[Stop], new: list[Stop]) -> list[Stop]:
    """The stops as they are now, less what the change from `old` to `new` did to their order and their ETAs."""
    now, was, became = ({each.key: each for each in stops} for stops in (present, old, new))
    untouched = {key for key in was.keys() & became.keys() & now.keys() if now[key].eta == became[key].eta}
    is_in_order = [key for key in now if key in became] == [key for key in became if key in now]
    order = [*was, *now] if is_in_order else [*now, *was]
    return [was[key] if key in untouched or key not in now else now[key] for key in dict.fromkeys(order)]


def before(stops: list[Stop], stop: Stop) -> list[Stop]:
    """The pickups before a pickup, or the destinations before a destination."""
    return [each for each in stops[: stops.index(stop)] if each.is_pickup == stop.is_pickup]


def turn_to(stops: list[Stop], stop: Stop) -> None:
    """The vehicle goes there next, so nobody knows when it will reach its other destinations."""
    for each in stops:
        if each is not stop and not (each.is_pickup or each.reached):
            each.eta = ""
    _move_up(stops, stop, [each for each in before(stops, stop) if not each.reached])


def expect(stops: list[Stop], stop: Stop, eta: str) -> None:
    """A stop that is due sooner comes first. An ETA that is no later than the one before it cannot be true."""
    stop.eta = eta
    _move_up(stops, stop, [each for each in before(stops, stop) if not each.reached and "" < eta < each.eta])
    for later in stops:
        if any(each.eta >= later.eta and not each.reached for each in before(stops, later)):
            later.eta = ""


def _move_up(stops: list[Stop], stop: Stop, past: list[Stop]) -> None:
    if past:
        stops.remove(stop)
        stops.insert(stops.index(past[0]), stop)

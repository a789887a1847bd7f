"""Where places are, roughly, and whether coordinates are believable.

ZIP code positions are from GeoNames, through `zipcodes`. It is imported when needed, as few requests need its table.
"""

from functools import cache, lru_cache
from math import cos, hypot, radians

from apps.directory.models import Organization
from apps.ui.text import fold

Position = tuple[float, float]
# Rural ZIP codes are wide, so this is generous.
MOST_MILES = 30
MILES_A_DEGREE = 69.1
# How far a state can reach beyond its outermost ZIP codes.
MARGIN_DEGREES = 1


@lru_cache(5000)
def zip_position(zip_code: str) -> Position | None:
    if not (len(code := zip_code[:5]) == 5 and code.isascii() and code.isdigit()):
        return None
    import zipcodes

    found = zipcodes.matching(code)
    position = (float(found[0]["lat"] or 0), float(found[0]["long"] or 0)) if found else (0, 0)
    return position if any(position) else None


@cache
def state_choices() -> list[tuple[str, str]]:
    from holidays.countries import UnitedStates

    return [(code, name) for name, code in sorted(UnitedStates.subdivisions_aliases.items())]


@cache
def _states() -> dict[str, str]:
    return {fold(name): code for code, name in state_choices()}


def state_code(text: str) -> str:
    """ "NY" for "New York" or "N.Y.". Anything else is kept."""
    letters = text.replace(".", "").strip()
    return letters.upper() if len(letters) <= 2 else _states().get(fold(text), text)


@lru_cache(100)
def _extent(state: str) -> tuple[Position, Position] | None:
    import zipcodes

    points = [(float(each["lat"] or 0), float(each["long"] or 0)) for each in zipcodes.filter_by(state=state)]
    if not (points := [each for each in points if any(each)]):
        return None
    latitudes, longitudes = zip(*points, strict=True)
    return (min(latitudes), max(latitudes)), (min(longitudes), max(longitudes))


def is_impossible(position: Position, state: str) -> bool:
    """Outside its state, or with no state, outside the country."""
    if extent := state and _extent(state):
        bounds = zip(position, extent, strict=True)
        return not all(low - MARGIN_DEGREES <= value <= high + MARGIN_DEGREES for value, (low, high) in bounds)
    return not (-15 <= position[0] <= 72 and (-180 <= position[1] <= -64 or 134 <= position[1] <= 180))


def zip_doubt(position: Position, zip_code: str) -> str:
    if not (center := zip_position(zip_code)):
        return ""
    north, east = (one - other for one, other in zip(position, center, strict=True))
    miles = MILES_A_DEGREE * hypot(north, east * cos(radians(center[0])))
    return f"Its position is {miles:.0f} miles from ZIP code {zip_code}" if miles > MOST_MILES else ""


def position_doubt(entry: Organization) -> str:
    if not entry.position:
        return "No position, so no travel times"
    if entry.position_is_approximate:
        return f"Its position is approximate, from ZIP code {entry.zip_code}"
    return zip_doubt(entry.position, entry.zip_code)

"""Whether an entry's coordinates are believable. ZIP code positions are from GeoNames, through `zipcodes`."""

from functools import lru_cache
from math import cos, hypot, radians

from apps.directory.models import Organization

# Rural ZIP codes are wide, so this is generous.
MOST_MILES = 30
MILES_A_DEGREE = 69.1


@lru_cache(5000)
def zip_position(zip_code: str) -> tuple[float, float] | None:
    # Imported here: few requests need its table in memory.
    import zipcodes

    found = (
        zipcodes.matching(zip_code[:5])
        if zip_code[:5].isascii() and zip_code[:5].isdigit() and len(zip_code) > 4
        else []
    )
    position = (float(found[0]["lat"] or 0), float(found[0]["long"] or 0)) if found else (0, 0)
    return position if any(position) else None


def position_doubt(entry: Organization) -> str:
    if not entry.position:
        return "No position, so no travel times"
    if not (center := zip_position(entry.zip_code)):
        return ""
    north, east = (one - other for one, other in zip(entry.position, center, strict=True))
    miles = MILES_A_DEGREE * hypot(north, east * cos(radians(center[0])))
    return f"Its position is {miles:.0f} miles from ZIP code {entry.zip_code}" if miles > MOST_MILES else ""

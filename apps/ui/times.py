"""Times as the cell writes them: 24-hour, in the region's zone, with the zone named."""

import re
from datetime import UTC, datetime, timedelta

from dateutil import parser
from django.utils import timezone

# Clocks disagree a little; a time this far ahead still counts as now.
CLOCK_SLACK = timedelta(minutes=2)
# Times are typed to the minute, so one may fall a little before the step that it follows.
ROUNDING = timedelta(minutes=1)

_CLOCK = r"(?P<hour>\d{1,2})[:.h]?(?P<minute>\d\d)(?::(?P<second>\d\d))?\s*(?:(?P<half>[ap])\.?m?\.?\b)?"
_MOMENT = re.compile(rf"(?:(?P<day>.+?)[\s,]+)??{_CLOCK}\.?\s*(?P<zone>[a-z]{{3,4}})?", re.IGNORECASE)


def clock(moment: datetime) -> str:
    """Like "14:05 EST", with the day in front unless it is today."""
    local = timezone.localtime(moment)
    day = "" if local.date() == timezone.localdate() else f"{local:%b} {local.day}, "
    return f"{day}{local:%H:%M %Z}"


def stamp(moment: datetime) -> str:
    local = timezone.localtime(moment)
    return f"{local:%b} {local.day}, {local:%Y, %H:%M %Z}"


def span(length: timedelta) -> str:
    minutes = max(int(length.total_seconds() // 60), 0)
    if minutes < 60:
        return f"{minutes} min"
    if minutes < 48 * 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes // (24 * 60)} days"


def parse_moment(text: str, *, ahead: bool = False) -> datetime:
    """Read "14:05", "1405", "2:05 pm", "12/20 14:05", "01:30 EST" or ISO 8601, giving UTC.

    A time without a day is its latest occurrence, or its nearest one when `ahead`. A day alone is its start.
    """
    text, zone, now = text.strip(), timezone.get_current_timezone(), timezone.now()
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}", text):
        text += " 00:00"
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", text) and not re.search(r"[a-z.]{2}$|\s\w$", text, re.I):
        walls, named = [datetime.fromisoformat(text)], ""
        if walls[0].tzinfo:
            return walls[0].astimezone(UTC)
    elif match := _MOMENT.fullmatch(text):
        walls, named = _wall_times(match), (match["zone"] or "").upper()
    else:
        raise ValueError(text)

    readings = {wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for wall in walls for fold in (0, 1)}
    # Converting back drops times that the clocks skipped.
    moments = [m for m in readings if m.astimezone(zone).replace(tzinfo=None) in walls]
    moments = [m for m in moments if named in ("", m.astimezone(zone).tzname())]
    if not moments:
        raise ValueError(text)
    # A time a little ahead is a slip to be refused, not the same time yesterday.
    plausible = [m for m in moments if ahead or m <= now + CLOCK_SLACK or m - now < timedelta(hours=3)]
    past = [m for m in plausible if not ahead and timedelta(hours=-3) < m - now <= CLOCK_SLACK]
    return min(past or plausible or moments, key=lambda m: abs(m - now))


def _wall_times(match: re.Match[str]) -> list[datetime]:
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    today = timezone.localtime().replace(tzinfo=None, microsecond=0)
    if match["day"]:
        days = [parser.parse(match["day"], default=today, ignoretz=True)]
    else:
        days = [today + timedelta(days=offset) for offset in (-1, 0, 1)]
    second = int(match["second"] or 0)
    return [day.replace(hour=hour, minute=int(match["minute"]), second=second) for day in days]

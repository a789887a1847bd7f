"""Times as the cell writes them: 24-hour, in the region's zone, with the zone named."""

import re
from contextlib import nullcontext, suppress
from datetime import UTC, datetime, timedelta

from dateutil import parser
from django.utils import timezone

# Clocks disagree a little; a time this far ahead still counts as now.
CLOCK_SLACK = timedelta(minutes=2)
# Times are typed to the minute, so one may fall a little before the step that it follows.
ROUNDING = timedelta(minutes=1)
# An estimate outside these is questioned. A call this long past is, too.
JUST_PAST, FAR_AHEAD, LONG_PAST = timedelta(minutes=30), timedelta(hours=6), timedelta(hours=6)
# A larger bare number, like 945, is a time on the clock.
LONGEST_IN_MINUTES = 240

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


class Unclear(ValueError):
    """A time that cannot be taken as it stands. The message says why, and `options` are texts that would do."""

    def __init__(self, message: str, options: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.options = options


def typed(moment: datetime) -> str:
    """Text that reads back as exactly this minute."""
    return f"{timezone.localtime(moment):%m/%d/%Y %H:%M %Z}"


def parse_estimate(text: str) -> datetime:
    """Read when something is expected: "20", "1h30", "945", "10:05". It must have one likely meaning."""
    text = re.sub(r"^(?:(?:eta|in|at|by|about|around|approx\w*)\b|[~:.\s])+", "", text.strip().lower())
    now = timezone.now()
    if length := _length(text):
        return now + length
    if text == "now":
        return now
    text = {"noon": "12:00 pm", "midnight": "00:00"}.get(text, text)
    short = re.fullmatch(r"(\d\d?)([:.h]?)(\d\d)", text)
    if not short:
        moment = parse_moment(text, ahead=True)
        names_the_day = re.search(r"[/-]|[a-z]{3}\w* \d|\d [a-z]{3}\w* ", text)
        return moment if names_the_day else _the_likely_one(text, [moment])
    hour, mark, minute = int(short[1]), short[2], int(short[3])
    meanings = []
    if hour < 24 and minute < 60:
        # Without a leading zero, it may be on the twelve-hour clock.
        hours = {hour, (hour + 12) % 24} if hour <= 12 and not text.startswith("0") else {hour}
        for each in hours:
            with suppress(Unclear) if len(hours) > 1 else nullcontext():
                meanings.append(parse_moment(f"{each}:{minute:02}", ahead=True))
    lengths = [hour * 60 + minute] if mark == ":" else [int(text)] if not mark else []
    if len(short[1]) == 1:
        meanings += [now + timedelta(minutes=each) for each in lengths if each <= LONGEST_IN_MINUTES]
    if not meanings:
        raise ValueError(text)
    return _the_likely_one(text, meanings)


def _length(text: str) -> timedelta | None:
    text = re.sub(r"^half an? h", "0.5 h", re.sub(r"^(?:an|one) h", "1 h", text))
    if match := re.fullmatch(
        r"(?:\d+ ?(?:-|to) ?)?(\d{1,2}|[1-9]\d\d(?= ?m)) ?(?:m|mins?|minutes?|')?\.?(?: out)?", text
    ):
        return timedelta(minutes=int(match[1])) or timedelta.resolution
    if match := re.fullmatch(
        r"(\d(?:\.\d+)?|\d\d(?= ?h[a-z]*$)) ?h(?:rs?|ours?)?(?: ?(\d\d?) ?(?:m|mins?|minutes?)?)?", text
    ):
        return timedelta(hours=float(match[1]), minutes=int(match[2] or 0))
    return None


def _the_likely_one(text: str, meanings: list[datetime]) -> datetime:
    now = timezone.now()
    likely = sorted(each for each in meanings if -JUST_PAST <= each - now <= FAR_AHEAD)
    if likely and likely[-1] - likely[0] <= ROUNDING:
        return likely[0]
    choices = likely or sorted(each if each > now else each + timedelta(days=1) for each in meanings)
    said = ", or ".join(f"{clock(each)} ({from_now(each)})" for each in choices)
    raise Unclear(f"Does “{text}” mean {said}? Give the day too, or minutes like “20 min”.", tuple(map(typed, choices)))


def from_now(moment: datetime) -> str:
    ahead = moment - timezone.now()
    if abs(ahead) < ROUNDING:
        return "now"
    return f"in {span(ahead + ROUNDING / 2)}" if ahead > timedelta() else f"{span(-ahead)} ago"


def require_real(wall: datetime) -> None:
    """Refuse a local time that the clocks skipped."""
    zone = timezone.get_current_timezone()
    if wall.replace(tzinfo=zone).astimezone(UTC).astimezone(zone).replace(tzinfo=None) != wall:
        raise Unclear(
            f"There was no {wall:%H:%M} on {wall:%b} {wall.day}: the clocks skipped it for daylight saving time."
        )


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

    # Of the days that it could mean, the nearest decides. Otherwise a skipped time would be read as yesterday's.
    require_real(min(walls, key=lambda wall: abs(wall - now.astimezone(zone).replace(tzinfo=None))))
    readings = {wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for wall in walls for fold in (0, 1)}
    # Converting back drops times that the clocks skipped.
    moments = [m for m in readings if m.astimezone(zone).replace(tzinfo=None) in walls]
    moments = [m for m in moments if named in ("", m.astimezone(zone).tzname())]
    if not moments:
        raise ValueError(text)
    if ahead:
        # In the hour that the clocks repeat, a time that has passed once is still to come.
        coming = {timezone.make_naive(m) for m in moments if m >= now - CLOCK_SLACK}
        moments = [m for m in moments if m >= now - CLOCK_SLACK or timezone.make_naive(m) not in coming]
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

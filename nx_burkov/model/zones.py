"""Time zones. A plan counts on the wall clock of its start date, so every other moment is brought onto that clock.

When the clocks go back, the plan uses only the first pass of the repeated hour. When they go forward, it counts the
skipped hour, and a time within it is shown as the change itself.
"""

from __future__ import annotations

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

import networkx as nx

_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)


def named_zone(name: str, what: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise nx.NetworkXError(f"{what} has the zone {name!r}, which is none such as 'Europe/Berlin'") from None


def changes_clocks(zone: tzinfo | None) -> bool:
    return zone is not None and zone.utcoffset(None) is None


def zone_name(zone: tzinfo | None) -> str | None:
    """In the IANA database, for a zone whose offset alone does not tell it."""
    return getattr(zone, "key", getattr(zone, "zone", None)) if changes_clocks(zone) else None  # the latter is pytz's


def zone_text(moment: datetime) -> str:
    offset = moment.strftime("%z")
    return zone_name(moment.tzinfo) or ("UTC" if offset == "+0000" else f"UTC{offset[:3]}:{offset[3:5]}")


def as_start(start: datetime) -> datetime:
    """With a zone that follows the clocks when time is added, which those of pytz do not."""
    if not isinstance(start.tzinfo, ZoneInfo) and (name := zone_name(start.tzinfo)):
        start = start.astimezone(named_zone(name, "start_date"))
    if start.fold and _is_repeated(start):
        raise nx.NetworkXError(
            f"start_date is {start}, in the second pass of an hour that the clocks repeat; start before or after it"
        )
    return start


def on_wall_clock(moment: datetime, start: datetime, what: str, *, is_latest: bool = False) -> datetime:
    """Without a zone. A moment that `is_latest` may be moved earlier to get there, and any other only later."""
    if moment.utcoffset() is None:
        return moment.replace(tzinfo=None)
    if start.utcoffset() is None:
        raise nx.NetworkXError(
            f"{what} is {moment}, but the start_date has no time zone; give it one, as in "
            f"'{start.replace(tzinfo=moment.tzinfo).isoformat(timespec='minutes')}', or leave the offset out"
        )
    try:
        local = moment.astimezone(UTC).astimezone(start.tzinfo)
    except OverflowError:  # the first or the last day of all, which stands for "never"
        return moment.replace(tzinfo=None)
    if local.fold and _is_repeated(local):
        local = _after_change(local) - timedelta(seconds=is_latest)
    return local.replace(tzinfo=None, fold=0)


def require_same_zone(value: time | datetime, start: datetime | None, what: str) -> None:
    """For the hours and days of a calendar, which another zone would move across midnight, and twice a year."""
    own, plans = value.tzinfo, None if start is None else start.tzinfo
    same_name = zone_name(own) and zone_name(own) == zone_name(plans)
    same_offset = own and plans and not changes_clocks(own) and own.utcoffset(None) == plans.utcoffset(None)
    if not (own == plans or same_name or same_offset):
        raise nx.NetworkXError(
            f"{what} has {value.replace(tzinfo=None)} in the time zone {own}, but the start_date is in "
            f"{plans or 'none'}; a calendar counts on the clock of the start_date, so give it in that zone or in none"
        )


def as_shown(moment: datetime) -> datetime:
    return _after_change(moment) if _is_skipped(moment) else moment


def first_change(start: datetime, end: datetime) -> date | None:
    """The first day on which the clocks change between two moments of one zone."""
    moment = start
    while changes_clocks(start.tzinfo) and moment < end:
        later = end if end.date() == moment.date() else datetime.combine(moment.date() + _DAY, time(), start.tzinfo)
        if later.utcoffset() != start.utcoffset():
            return moment.date()
        moment = later
    return None


def _is_skipped(moment: datetime) -> bool:
    return moment.astimezone(UTC).astimezone(moment.tzinfo).time() != moment.time()


def _is_repeated(moment: datetime) -> bool:
    return moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset() and not _is_skipped(moment)


def _after_change(moment: datetime) -> datetime:
    """The first time from then on that occurs exactly once."""
    moment = moment.replace(second=0, microsecond=0)
    while _is_skipped(moment) or _is_repeated(moment):
        moment += _MINUTE
    return moment

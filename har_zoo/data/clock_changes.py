"""What a file's clock shows at a time in the recording, although it may have been set forward or back since."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

Moment = datetime | time


class ClockChange(NamedTuple):
    at_s: float
    shows: Moment  # from then on


def shown_at(seconds: float, start: Moment, changes: Sequence[ClockChange] = ()) -> Moment:
    """`start` is what the clock shows at 0 s."""
    earlier = [change for change in changes if change.at_s <= seconds + 1e-3]
    since_s, moment = max(earlier, key=lambda change: change.at_s, default=(0.0, start))
    if isinstance(moment, time):
        return (datetime.combine(date.min, moment) + timedelta(seconds=(seconds - since_s) % 86_400)).time()
    elapsed = timedelta(seconds=seconds - since_s)
    if moment.tzinfo is None:
        return moment + elapsed
    return (moment.astimezone(UTC) + elapsed).astimezone(moment.tzinfo)  # a named zone has its own changes

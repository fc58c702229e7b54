"""CF times as *instants*: microseconds since 1970 in their calendar, which compare exactly."""
from __future__ import annotations

import datetime
import warnings
from typing import Any

import cftime
import numpy as np
from numpy.typing import NDArray

GREGORIAN = "proleptic_gregorian"

_UNITS = {"days": 86_400_000_000, "hours": 3_600_000_000, "minutes": 60_000_000,
          "seconds": 1_000_000, "milliseconds": 1000, "microseconds": 1}
_EPOCH = "microseconds since 1970-01-01"
_MICROSECOND = datetime.timedelta(microseconds=1)
_SAME_CALENDARS = {"standard": GREGORIAN, "gregorian": GREGORIAN, "365_day": "noleap",
                   "366_day": "all_leap"}


def are_time_units(units: object) -> bool:
    return isinstance(units, str) and " since " in units.lower()


def are_same_calendar(first: str, second: str) -> bool:
    return _SAME_CALENDARS.get(first, first) == _SAME_CALENDARS.get(second, second)


def _parse(units: str, calendar: str) -> tuple[int, int]:
    """The instant from which they count, and their length. A ValueError if cftime cannot tell."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        start, following = cftime.num2date([0, 1], units, calendar)
        return (start - cftime.num2date(0, _EPOCH, calendar)) // _MICROSECOND, \
            (following - start) // _MICROSECOND


def to_instants(values: NDArray[Any], units: str, calendar: str) -> NDArray[np.int64]:
    """A value that is a whole second but for its own rounding becomes that second."""
    epoch, length = _parse(units, calendar)
    if values.dtype.kind in "iu":
        return epoch + values.astype(np.int64) * length
    whole = np.floor(values)
    rest = (values - whole).astype(np.float64) * length
    for step in [1000, 1_000_000]:
        rounded = np.rint(rest / step) * step
        rest = np.where(abs(rounded - rest) <= abs(np.spacing(values)) * length, rounded, rest)
    instants: NDArray[np.int64] = whole.astype(np.int64) * length + np.rint(rest).astype(np.int64)
    return epoch + instants


def from_instants(instants: NDArray[Any], units: str, calendar: str) -> tuple[NDArray[Any], str]:
    """Values and their units. They are the given units if those hold each instant exactly."""
    try:
        epoch, length = _parse(units, calendar)
    except ValueError:
        return from_instants(instants, "days since 1970-01-01", calendar)
    offsets = instants - epoch
    if not np.any(offsets % length):
        return offsets // length, units
    if not np.any(offsets % length * 16 % length):
        return offsets // length + offsets % length / length, units
    name = next(name for name, length in _UNITS.items() if not np.any(offsets % length))
    return offsets // _UNITS[name], name + units[units.lower().index(" since "):]


def shown(instant: int, calendar: str) -> str:
    return str(cftime.num2date(int(instant), _EPOCH, calendar))

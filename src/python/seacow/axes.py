"""The coordinates of stored positions, and how those of tiles and of variables are joined."""
from __future__ import annotations

import dataclasses
import json
from typing import Any, Sequence

import numpy as np
from numpy.typing import NDArray

from seacow import times
from seacow.database import EQUALS

# What `Coordinates.parse` takes, from rows such as those of seacow_axes.
LISTS_SQL = ("pg_catalog.json_agg(index), pg_catalog.json_agg(value), "
             "pg_catalog.json_agg(pg_catalog.extract('epoch'::pg_catalog.text, time))")


class Disagreement(ValueError):
    """Coordinates cannot be those of one axis."""


@dataclasses.dataclass(frozen=True)
class Coordinates:
    """`indexes` ascend. With a calendar, `values` are instants, which are shown in `units`."""
    name: str
    indexes: NDArray[np.int64]
    values: NDArray[Any]
    units: str
    calendar: str | None = None

    @staticmethod
    def parse(name: str, units: str | None, calendar: str | None, indexes: Sequence[int],
              values: Sequence[Any], seconds: Sequence[float | None]) -> Coordinates:
        order = np.argsort(indexes)
        numbers = Coordinates(name, np.array(indexes, np.int64)[order],
                              np.array(values, float)[order], units or "")
        if calendar is None or not np.isfinite(numbers.values).all():
            return numbers
        try:
            instants = times.to_instants(numbers.values, numbers.units, calendar)
        except ValueError:
            # cftime knows neither a standard year 0 nor months, but the server gave the dates too.
            if None in seconds:
                return numbers
            calendar = times.GREGORIAN
            instants = times.to_instants(np.array(seconds, float)[order],
                                         "seconds since 1970-01-01", calendar)
        return dataclasses.replace(numbers, values=instants, calendar=calendar)

    def shown(self, value: Any) -> str:
        return times.shown(value, self.calendar) if self.calendar else str(value)

    def is_like(self, other: Coordinates) -> bool:
        """Whether their values can be compared."""
        if self.calendar is None or other.calendar is None:
            return self.calendar == other.calendar
        return times.are_same_calendar(self.calendar, other.calendar)


def of_tile_sql(ext: str) -> str:
    """The text that `parse_tile_axes` takes, for the column `tile`."""
    # Citus cannot pass such a subquery on if the functions stand in its FROM.
    info, each = (f"(SELECT (found).* FROM (SELECT {ext}.{function}(tile) AS found) calls)"
                  for function in ["seacow_axis_info", "seacow_axes"])
    return ("(SELECT pg_catalog.json_agg(pg_catalog.json_build_array("
            "            info.axis, info.name, units, calendar, indexes, numbers, seconds)) "
            f"FROM {info} info JOIN (SELECT axis, {LISTS_SQL} FROM {each} each GROUP BY axis) "
            f"     lists (axis, indexes, numbers, seconds) ON lists.axis {EQUALS} info.axis"
            ")::pg_catalog.text")


def parse_tile_axes(text: str | None) -> dict[int, Coordinates]:
    """By the number of the axis, from 0."""
    return {axis - 1: Coordinates.parse(*rest) for axis, *rest in json.loads(text or "[]")}


def join(parts: Sequence[Coordinates]) -> Coordinates:
    """The result has the name and units of the part that starts first."""
    first = min(parts, key=lambda part: int(part.indexes[0]))
    if not all(first.is_like(part) for part in parts):
        raise Disagreement(f"the calendar of axis {first.name}")
    indexes = np.concatenate([part.indexes for part in parts])
    values = np.concatenate([part.values for part in parts])
    unique, places, inverse = np.unique(indexes, return_index=True, return_inverse=True)
    kept = values[places][inverse]

    # Files may round an axis that they share differently, as float32 and float64 do.
    same = kept == values if first.calendar else np.isclose(kept, values, 1e-7, 0, equal_nan=True)
    if not same.all():
        at = np.argmin(same)
        raise Disagreement(f"coordinate {first.name} at position {indexes[at]}: "
                           f"{first.shown(kept[at])} and {first.shown(values[at])}")
    return dataclasses.replace(first, indexes=unique, values=values[places])


@dataclasses.dataclass(eq=False)
class Dimension:
    """An axis that variables share. Its offsets are what xarray indexes, and count from 0."""
    name: str
    ranges: set[tuple[int, int]]  # of the tiles' positions
    coordinates: Coordinates | None
    place: tuple[Any, ...] | None  # for a map's axis, the georeference and which axis of it
    attrs: dict[str, Any]

    def spans(self) -> NDArray[np.int64]:
        """Rows of a first and a last position. Steps that no tile has, and so no date, are left
        out; other axes keep their gaps."""
        ranges = np.array(sorted(self.ranges), np.int64)
        ends = np.maximum.accumulate(ranges[:, 1])
        if self.coordinates is None or self.place is not None:
            return np.array([[ranges[0, 0], ends[-1]]])
        gaps = np.flatnonzero(ranges[1:, 0] > ends[:-1] + 1)
        return np.stack([ranges[np.r_[0, gaps + 1], 0], ends[np.r_[gaps, -1]]], axis=1)

    def size(self) -> int:
        return int((np.diff(self.spans()) + 1).sum())

    def positions(self) -> NDArray[np.int64]:
        return np.concatenate([np.arange(first, last + 1) for first, last in self.spans()])

    def offsets(self, positions: NDArray[np.int64]) -> NDArray[np.int64]:
        first, last = self.spans().T
        span = np.searchsorted(first, positions, "right") - 1
        found: NDArray[np.int64] = np.cumsum(np.r_[0, last - first + 1])[span] - first[span]
        return found + positions

    def _includes(self, other: Coordinates | None) -> bool:
        if self.coordinates is None or other is None:
            return False
        try:
            return len(join([self.coordinates, other]).values) == len(self.coordinates.values)
        except Disagreement:
            return False

    def absorb(self, other: Dimension) -> bool:
        """Takes in another variable's axis, if each position means the same in both."""
        ours, theirs = self.coordinates, other.coordinates
        if self.place is not None and other.place is None:
            # Such as the latitudes of Gaussian weights, or of a zonal mean.
            if not self._includes(theirs) or not np.isin(other.positions(), self.positions()).all():
                return False
        elif self.place != other.place:
            return False
        elif self.place is not None:
            self.coordinates = theirs if self.size() < other.size() else ours
        elif ours is None or theirs is None:
            if ours is not theirs or not np.array_equal(self.spans(), other.spans()):
                return False
        else:
            try:
                joined = join([ours, theirs])
            except Disagreement:
                return False
            grew = len(joined.values) > min(len(ours.values), len(theirs.values))
            steps = np.diff(joined.values)
            if (grew and not (all(steps > 0) or all(steps < 0))
                    or ours.calendar is None and ours.units != theirs.units):
                return False
            self.coordinates = joined
        self.ranges |= other.ranges
        return True

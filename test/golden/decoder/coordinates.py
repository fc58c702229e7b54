"""coordinates.md: the names of the axes in the header, and section 4."""
import dataclasses
import itertools

import numpy as np

from golden.decoder.features import CALENDARS, RULES, note
from golden.decoder.fields import Fields, unzigzag

SECOND = 10 ** 6
DAY = 86400 * SECOND
UNITS = {DAY: "days", 3600 * SECOND: "hours", 60 * SECOND: "minutes", SECOND: "seconds",
         1000: "milliseconds", 1: "microseconds"}


@dataclasses.dataclass
class NamedAxis:
    """`values` is {index: number}. Times are in units since the epoch, and `calendar` is set."""
    name: str
    calendar: str = None
    time_range: list = None
    units: str = None
    values: dict = None


def _signed(fields):
    return unzigzag(fields.varint())


def _micros(fields):
    tick = fields.u(2)
    note("micros", tick)
    return [1, SECOND, 3600 * SECOND, DAY][tick] * _signed(fields)


def _text(fields, most):
    return fields.bytes(fields.upto(most)).decode()


def _multiples_below(year, step):
    """Among the years from 0 up to `year`; negative for a year before 0."""
    return -(-year // step)


def month_start(calendar, number):
    """M(m)"""
    year, month = divmod(number, 12)
    if calendar == "360_day":
        return 30 * number * DAY
    if calendar == "standard":
        calendar = "julian" if (year, month + 1) <= (1582, 10) else "proleptic_gregorian"
    days = 365 * year + sum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30][:month])
    year += month >= 2
    fourth, hundredth, four_hundredth = (_multiples_below(year, step) for step in (4, 100, 400))
    return DAY * (days + {"noleap": 0, "all_leap": year, "julian": fourth - 2,
                          "proleptic_gregorian": fourth - hundredth + four_hundredth}[calendar])


def _date_text(calendar, time):
    """For a whole second that is not in the later part of October 1582."""
    month = time // (28 * DAY) + 1 if time >= 0 else 0
    while month_start(calendar, month) > time:
        month -= 1
    day, second = divmod((time - month_start(calendar, month)) // SECOND, 86400)
    return (f"{month // 12:04}-{month % 12 + 1:02}-{day + 1:02} "
            f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}")


def read_names(fields, count):
    """{axis, counted from 0: NamedAxis}"""
    axes = {}
    for number in range(count):
        kind = fields.upto(2)
        if kind > 0:
            axis = axes[number] = NamedAxis(_text(fields, 63))
        if kind == 2:
            axis.calendar = CALENDARS[fields.upto(5)]
            note("calendar", axis.calendar)
            if fields.u(1):
                axis.time_range = list(itertools.accumulate([_micros(fields), _micros(fields)]))
    fields.pad()
    return axes


def _numbers(fields, rule, count):
    if rule == 0:
        return [fields.short_f64() for _ in range(count)]
    assert rule <= 2
    skipped = _signed(fields)
    note("coordinates", "skipped", when=skipped != 0)
    start, step, divisor = (fields.short_f64() for _ in range(3))
    numbers = [(start + (skipped + k) * step) / divisor for k in range(count)]
    return numbers if rule == 1 else np.float32(numbers).tolist()


def _times(fields, rule, count, calendar):
    if rule == 0:
        return list(itertools.accumulate(_micros(fields) for _ in range(count)))
    if rule == 3:
        start, step = _micros(fields), _micros(fields)
        return [start + k * step for k in range(count)]
    start, step, offset = _signed(fields), _signed(fields), _micros(fields)
    ends = {4: (0, 0), 5: (0, 1), 6: (1, 1)}[rule]
    return [sum(month_start(calendar, start + k * step + end) for end in ends) // 2 + offset
            for k in range(count)]


def _pieces(fields, calendar, lower, upper):
    found, index = {}, lower
    for _ in range(fields.varint()):
        gap, count, rule = fields.varint(), fields.varint() + 1, fields.upto(6)
        note("coordinates", "gap", when=gap > 0)
        note("piece", RULES[rule + 1] if rule else RULES[calendar is not None])
        piece = _times(fields, rule, count, calendar) if calendar else _numbers(fields, rule, count)
        found.update(enumerate(piece, index + gap))
        index += gap + count
    note("coordinates", "none", when=not found)
    assert index <= upper + 1
    return found


def read_section(data, axes, grid):
    """Gives the axes their units and values."""
    fields = Fields(data)
    for number, axis in axes.items():
        bounds = grid.axes[number].lower, grid.axes[number].upper
        if not axis.calendar:
            axis.units = _text(fields, 127)
            axis.values = _pieces(fields, None, *bounds)
            continue
        unit, epoch = _micros(fields), _micros(fields)
        times = _pieces(fields, axis.calendar, *bounds)
        assert axis.time_range == ([min(times.values()), max(times.values())] if times else None)
        axis.units = f"{UNITS[unit]} since {_date_text(axis.calendar, epoch)}"
        axis.values = {index: (time - epoch) / unit for index, time in times.items()}
    fields.pad()
    assert fields.ended

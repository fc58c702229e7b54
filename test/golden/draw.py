"""Random cases that reach the rare corners of the format as well as the common ones."""
import cftime
import numpy as np
import psycopg2

from golden.cases import Case
from golden.decoder.features import CALENDARS, CODECS
from support.arrays import CELL_TYPES, Array
from support.generate import extreme_cells, pick, random_array, random_options

GEOREFERENCES = [
    {"srid": 4326, "transform": [-180.0, 0.25, 0.0, 90.0, 0.0, -0.25], "geographic": True},
    {"srid": 32633, "transform": [399960.0, 10.0, 0.5, 5300040.0, -0.5, -10.0],
     "geographic": False},
]


def _pattern(rng, shape):
    """Whole numbers from 0: patches, stripes, a ramp, a cycle or noise."""
    indexes = np.indices(shape)
    serial = np.arange(indexes[0].size).reshape(shape)
    return pick(rng, [
        lambda: (indexes // pick(rng, [4, 8, 16, 64])).sum(axis=0) % pick(rng, [2, 5, 100]),
        lambda: rng.integers(0, 200, shape[-1])[indexes[-1]] + rng.integers(0, 2, shape),
        lambda: indexes.sum(axis=0) + rng.integers(0, 3, shape),
        lambda: serial % pick(rng, [3, 7, 30]),
        lambda: rng.integers(0, pick(rng, [4, 16, 256]), shape),
    ])()


def _patterned_cells(rng, dtype, shape):
    """A pattern whose numbers stand for evenly spaced cells, or for arbitrary ones."""
    pattern = _pattern(rng, shape)
    count = pattern.max() + 1
    reach = 2 ** int(rng.integers(4, 8 * dtype.itemsize))
    table = pick(rng, [
        lambda: np.arange(count) * pick(rng, [1, 1, 7, 1000]),
        lambda: np.sort(rng.integers(0, reach, count)),
        lambda: rng.integers(-reach, reach, count),
    ])()
    if dtype.kind == "f":
        table = table / pick(rng, [1, 100, np.pi])
    cells = table[pattern].astype(dtype)
    for _ in range(pick(rng, [0, 0, 0, 1, 3])):
        odd = pick(rng, [*extreme_cells(dtype), 0, 0, 0, np.array(np.e).astype(dtype)])
        cells[rng.random(shape) < pick(rng, [0.02, 0.3])] = odd
    return cells


def _options(rng, ndims):
    options = random_options(rng, ndims)
    if "levels" not in options and rng.random() < 0.2:
        options += f", levels={rng.integers(0, 7)}"
    if rng.random() < 0.2:
        options += ", prefix_sums=on"
    return options.lstrip(", ")


def _spread_out(rng, case):
    """Widens the bounds, and may put a copy of the cells in their far corner."""
    (array,) = case.parts
    reach = pick(rng, [3, 100, 2 ** min(58 // array.ndims - 2, 29)])
    if "prefix_sums" in array.options:  # their size follows the bounds
        reach = min(reach, round(200 ** (1 / array.ndims)))
    case.lower = [max(at - int(rng.integers(reach)), 1 - 2 ** 31) for at in array.origin]
    case.upper = [min(at + int(rng.integers(reach)), 2 ** 31 - 2) for at in array.upper]
    corner = [at - length + 1 for at, length in zip(case.upper, array.shape)]
    if corner[0] > array.upper[0] and array.stored.size < 1000:
        case.parts.append(array.replace(origin=corner))


def _draw_case(rng, max_cells):
    ndims = pick(rng, [1, 2, 2, 2, 2, 3, 3, 4, 5, 6])
    options = _options(rng, ndims)
    side = 2 ** (max_cells.bit_length() // 2)
    shape = pick(rng, [None, (side, side)]) if ndims == 2 else None
    array = random_array(rng, pick(rng, CELL_TYPES + CELL_TYPES[-2:]), ndims, shape,
                         options=options, max_cells=max_cells)
    if rng.random() < 0.5:
        array.stored.data[...] = _patterned_cells(rng, array.stored.dtype, array.shape)
    case = Case.of(array)
    if rng.random() < 0.2:
        _spread_out(rng, case)
    if ndims > 1 and rng.random() < 0.1:
        case.georeference = pick(rng, GEOREFERENCES)
    return case


def _monthly(calendar, units, share):
    """The numbers of the times that lie `share` of the way through 14 months."""
    starts = cftime.date2num([cftime.datetime(1899 + month // 12, month % 12 + 1, 1,
                                              calendar=calendar) for month in range(3, 18)],
                             units, calendar)
    return (starts[:-1] + share * np.diff(starts)).tolist()


def _cases_with_axes():
    """Every calendar and every rule, on axes that are cut from longer ones."""
    days, seconds = "days since 1850-01-01 00:00:00", "seconds since 1970-01-01 12:00:00"
    times = [
        (days, _monthly("standard", days, 0.5)),
        (seconds, [0.25, 1, 2.000001, None, 60, 3600, *range(7200, 72000, 7200)]),
        (days, [day - 0.75 for day in _monthly("julian", days, 1)]),
        (days, _monthly("noleap", days, 0)),
        (days, _monthly("all_leap", days, 0.5)),
        ("hours since 0000-01-01 00:00:00", list(range(-48, 2000, 144))),
    ]
    numbers = [np.linspace(-1, np.pi, 14), np.float32(np.arange(14) / 10), np.sin(np.arange(14)),
               np.arange(14) / 12 + 1 / 24, 1000 - 50.0 * np.arange(14), np.full(14, None)]
    for calendar, (units, coordinates), levels in zip(CALENDARS, times, numbers):
        case = Case.of(Array(np.eye(11, 10, dtype="uint8")))
        case.axes = [{"axis": 1, "name": "time", "units": units, "calendar": calendar, "first": 0,
                      "coordinates": coordinates},
                     {"axis": 2, "name": "höhe", "units": "µm", "calendar": None, "first": -2,
                      "coordinates": levels.tolist()}]
        yield case
    case = Case.of(Array(np.ones(2, "uint8")))
    case.axes = [{"axis": 1, "name": "", "units": days, "calendar": "standard", "first": 0,
                  "coordinates": [0, None, None]}]
    yield case


def rare_cases(db, rng):
    """Cases for the features that random ones seldom have."""
    ramp = np.arange(1024)
    nans = (0x7fc00000 + ramp[:64]).astype("uint32").view("float32")
    layered = np.choose(rng.choice(5, 256, p=[0.4, 0.25, 0.25, 0.05, 0.05]),
                        [rng.integers(10 ** 6, 10 ** 6 + 999, 256) / 100, 0.0, -0.0, np.nan, np.pi])
    arrays = [
        Array(nans),
        Array(layered),
        Array(np.indices([2] * 6).sum(axis=0) * 1000 + ramp[:64].reshape([2] * 6),
              options="block=2x2x2x2x2x2"),
        Array(ramp[:256] ** 2 * 1000003 + ramp[:256] % 3, options="codec=packed, block=256"),
        Array(np.where(ramp == 901, 30000, ramp).astype("int16"), options="codec=packed"),
    ]
    slope = np.add.outer(ramp[:32], 2 * ramp[:32]) + rng.integers(0, 4, (32, 32))
    arrays += [Array(slope.astype(name), options="block=32x32") for name in CELL_TYPES]
    noise = rng.integers(0, 256, (46, 46), "uint8")
    arrays += [Array(noise, options=f"codec={codec}") for codec in CODECS]
    cases = [Case.of(array) for array in [*arrays, Array(np.ones((2, 3), "uint8"))]]
    cases.append(Case.of(Array(noise[:2, :6])))
    cases[-1].georeference = {**GEOREFERENCES[0], "transform": [0.0, 90.0, 0.0, 90.0, 0.0, -90.0]}
    return [case.encode(db) for case in [*cases, *_cases_with_axes()]]


def encoded_cases(db, rng, count, max_cells):
    """Up to `count` cases, less those whose floats cannot have prefix sums."""
    for _ in range(count):
        case = _draw_case(rng, max_cells)
        try:
            yield case.encode(db)
        except psycopg2.Error as error:
            if "prefix" not in error.diag.message_primary:
                raise

"""Random arrays, boxes and storage options. `rng` is a numpy.random.Generator."""
import numpy as np

from support.arrays import CELL_TYPES, Array
from support.sums import with_prefix_sums


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _small_blocks(rng, ndims):
    """Blocks of 64 to 256 cells in small chunks, so that small arrays get deep trees."""
    block = 2 ** rng.multinomial(rng.integers(6, 9), [1 / ndims] * ndims)
    chunk = block * 2 ** rng.multinomial(rng.integers(0, 4), [1 / ndims] * ndims)
    return f"block={'x'.join(map(str, block))}, chunk={'x'.join(map(str, chunk))}"


def _some_bins(rng):
    return (f"bins={pick(rng, [1, 3, 10, 4096])}, binning={pick(rng, ['width', 'depth'])}, "
            f"bins_per_chunk={pick(rng, [1, 2, 4, 100])}")


# Every way of storing an array, as a function of (rng, ndims). A new layout adds its lines here.
STORAGE_OPTIONS = [
    lambda rng, ndims: "",
    lambda rng, ndims: "codec=packed",
    lambda rng, ndims: f"codec=entropy, levels={rng.integers(0, 5)}",
    lambda rng, ndims: f"codec=entropy, {_small_blocks(rng, ndims)}",
    lambda rng, ndims: f"codec=packed, {_small_blocks(rng, ndims)}",
    lambda rng, ndims: "codec=binned",
    lambda rng, ndims: f"codec=binned, {_some_bins(rng)}, {_small_blocks(rng, ndims)}",
    lambda rng, ndims: "codec=sparse",
    lambda rng, ndims: f"codec=sparse, {_small_blocks(rng, ndims)}",
]


def random_options(rng, ndims):
    return pick(rng, STORAGE_OPTIONS)(rng, ndims)


def random_shape(rng, ndims, max_cells):
    """Mostly within a tenth of `max_cells`, with axes of very different lengths."""
    cells = max_cells ** (rng.uniform(0.75, 1) if rng.random() < 0.8 else rng.random())
    return tuple(int(cells ** share) for share in rng.dirichlet([2] * ndims))


def random_origin(rng, shape):
    """The default, near zero, or hard against an end of the 32-bit positions."""
    kind = rng.random()
    if kind < 0.3:
        return (1,) * len(shape)
    if kind < 0.9:
        return tuple(rng.integers(-300, 300, len(shape)))
    return tuple(pick(rng, [-2 ** 31 + 1, 2 ** 31 - 1 - length]) for length in shape)


def _field(rng, shape):
    """A smooth surface between 0 and 1."""
    waves = [np.sin(axis * rng.uniform(0.01, 0.3) + rng.uniform(0, 7))
             for axis in np.indices(shape, sparse=True)]
    return (sum(waves) / len(shape) + 1) / 2


def random_mask(rng, shape):
    """True for NULL: nowhere, scattered, in patches, nearly everywhere, or everywhere."""
    kind = rng.random()
    if kind < 0.35:
        return np.zeros(shape, bool)
    if kind < 0.65:
        return _field(rng, shape) < rng.uniform(0.3, 0.7)
    if kind < 0.97:
        return rng.random(shape) < pick(rng, [0.02, 0.5, 0.98])
    return np.ones(shape, bool)


def extreme_cells(cell_type):
    if np.dtype(cell_type).kind != "f":
        limits = np.iinfo(cell_type)
        return np.array([limits.min, limits.min + 1, 0, 1, limits.max - 1, limits.max], cell_type)
    limits = np.finfo(cell_type)
    return np.array([0.0, -0.0, np.nan, -np.nan, np.inf, -np.inf, limits.min, limits.max,
                     limits.tiny, limits.smallest_subnormal], cell_type)


def _ordinary_cells(rng, cell_type, shape):
    """Terrain, noise, classes or one value, within a million of zero."""
    is_float = np.dtype(cell_type).kind == "f"
    limits = np.iinfo("int32" if is_float else cell_type)
    reach = pick(rng, [10, 1000, 1000000])
    low, high = np.sort(rng.uniform(max(limits.min, -reach), min(limits.max, reach), 2))
    fractions = pick(rng, [
        lambda: _field(rng, shape),
        lambda: 0.95 * _field(rng, shape) + 0.05 * rng.random(shape),
        lambda: 0.95 * _field(rng, shape) + 0.05 * rng.random(shape),
        lambda: rng.random(shape),
        lambda: rng.random(7)[(_field(rng, shape) * 6).astype(int)],
        lambda: np.where(_field(rng, shape) < 0.7, 0, rng.random(shape)),
        lambda: np.full(shape, rng.random()),
    ])()
    cells = low + fractions * (high - low)
    if is_float and rng.random() < 0.5:
        cells = cells.round(rng.integers(0, 4))
    return cells.astype(cell_type)


def random_cells(rng, cell_type, shape, extremes=True):
    """With `extremes`, also the type's limits, NaN, infinities and arbitrary bit patterns."""
    cells = _ordinary_cells(rng, cell_type, shape)
    kind = rng.random() if extremes else 1
    if kind < 0.1:
        return np.frombuffer(rng.bytes(cells.nbytes), cell_type).reshape(shape).copy()
    if kind < 0.35:
        chosen = rng.random(shape) < pick(rng, [0.002, 0.05, 1])
        cells[chosen] = rng.choice(extreme_cells(cell_type), chosen.sum())
    return cells


def random_array(rng, cell_type=None, ndims=None, shape=None, origin=None, options=None,
                 max_cells=20000, nulls=True, extremes=True, scales=True):
    """An Array. What is not given is drawn; the last three arguments switch features off."""
    cell_type = cell_type or pick(rng, CELL_TYPES)
    if shape is None:
        ndims = ndims or (len(origin) if origin else pick(rng, [1, 2, 2, 2, 3, 3, 4, 5, 6]))
        shape = random_shape(rng, ndims, max_cells)
    scale, offset = 1.0, 0.0
    if scales and rng.random() < 0.25:
        scale, offset = pick(rng, [(0.01, 0.0), (0.5, -100.0), (-0.1, 273.15), (1.0, 32768.0)])
    mask = random_mask(rng, shape) if nulls else False
    if options is None:
        options = random_options(rng, len(shape))
        if np.dtype(cell_type).kind != "f" and rng.random() < 0.2:
            options = with_prefix_sums(options)
    return Array(np.ma.array(random_cells(rng, cell_type, shape, extremes), mask=mask),
                 random_origin(rng, shape) if origin is None else origin, scale, offset, options)


def random_position(rng, array):
    return [int(index) for index in rng.integers(array.origin, array.upper, endpoint=True)]


def random_box(rng, array):
    """(lower, upper) of a box that meets the array's bounds and may reach past them."""
    corners = np.array([random_position(rng, array), random_position(rng, array)])
    margins = rng.choice([0, 0, 0, 3, 100], (2, array.ndims))
    lower = np.maximum(corners.min(axis=0) - margins[0], -2 ** 31 + 1)
    upper = np.minimum(corners.max(axis=0) + margins[1], 2 ** 31 - 2)
    return lower.tolist(), upper.tolist()


def arrays_of_several_ranks(rng, count, max_cells=3000, **features):
    """Arrays that overlap when broadcast, the values of each over that overlap, and its origin."""
    shape = np.array(random_shape(rng, pick(rng, [2, 3, 3, 4]), max_cells))
    lower = rng.integers(-100, 100, len(shape))
    ranks = rng.permutation([len(shape), *rng.integers(1, len(shape) + 1, count - 1)])
    arrays = []
    for rank in ranks:
        before, after = rng.choice([0, 0, 1, 5], (2, rank))
        arrays.append(random_array(rng, shape=tuple(shape[-rank:] + before + after),
                                   origin=tuple(lower[-rank:] - before), extremes=False,
                                   **features))
    lower, upper = (
        [choose(corner(array)[axis] for array in arrays if array.ndims >= -axis)
         for axis in range(-len(shape), 0)]
        for choose, corner in [(max, lambda array: array.origin), (min, lambda array: array.upper)])
    everywhere = np.ones(np.subtract(upper, lower) + 1)
    parts = [array.over(lower[-array.ndims:], upper[-array.ndims:]).values for array in arrays]
    return arrays, [np.ma.array(part.data * everywhere, mask=part.mask * everywhere)
                    for part in parts], lower

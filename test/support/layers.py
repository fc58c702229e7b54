"""Stores one raster or cube in several tilings, for the tests of functions that take a layer."""
import itertools

import numpy as np
import psycopg2.extensions

from support.arrays import box_text

TILINGS = ["one", "default", "odd"]

CODECS = ["entropy", "packed", "binned", "sparse"]


def with_gap(array):
    """An Array with NULL in a box of its last two axes, so that the odd tiling has a gap there."""
    stored = array.stored.copy()
    rows, columns = array.shape[-2:]
    stored[..., rows // 3:rows // 3 + max(rows // 5, 1),
           columns // 2:columns // 2 + max(columns // 4, 1)] = np.ma.masked
    return array.replace(stored=stored)


def _cuts(rng, array, axis):
    """Uneven (first, last) ranges of an axis. Those of the map's axes line up with with_gap."""
    length, origin = array.shape[axis], array.origin[axis]
    starts = {0, length, int(rng.integers(length))}
    if axis == array.ndims - 2:
        starts |= {length // 3, length // 3 + max(length // 5, 1)}
    if axis == array.ndims - 1:
        starts |= {length // 2, length // 2 + max(length // 4, 1)}
    return [(origin + start, origin + end - 1) for start, end in itertools.pairwise(sorted(starts))]


def store_layer(db, table, source, tiling, rng, wrap="%s"):
    """Makes `table (tile)` anew from an Array or a Map, and returns the table's name.

    "one" is a single tile. "default" is tiles of 512 by 512, or of 16 by 16 for an array
    that this would leave whole, with an index. "odd" has uneven tiles in every layout, in no order
    and with no index, and leaves out the inner ones that have no cell; see with_gap. `wrap` is SQL
    round the whole array, such as "seacow_set_times(%s, 1, ...)".
    """
    array = getattr(source, "array", source)
    whole = wrap % psycopg2.extensions.adapt(source).getquoted().decode()
    if tiling == "one":
        query = f"SELECT {whole} AS tile"
    elif tiling == "default":
        side = 512 if max(array.shape) > 512 else 16
        shape = [4] * (array.ndims - 2) + [side] * min(array.ndims, 2)
        query = f"SELECT tile FROM seacow_tiles({whole}, ARRAY{shape}) tile"
    else:
        parts = []
        for ranges in itertools.product(*(_cuts(rng, array, axis) for axis in range(array.ndims))):
            lower, upper = zip(*ranges)
            at_edge = np.equal(lower, array.origin) | np.equal(upper, array.upper)
            if at_edge[-2:].any() or array.stored[array.slices(lower, upper)].count():
                codec = CODECS[len(parts) % len(CODECS)]
                parts.append(f"('{box_text(lower, upper)}'::seacow_box, 'codec={codec}')")
        query = f"""WITH whole (a) AS MATERIALIZED (SELECT {whole})
                    SELECT seacow_recode(seacow_window(a, box), options) AS tile
                    FROM whole, (VALUES {", ".join(rng.permutation(parts))}) part (box, options)"""
    db.execute(f"DROP TABLE IF EXISTS {table}; CREATE TABLE {table} AS {query}")
    if tiling == "default":
        db.execute(f"CREATE INDEX ON {table} USING gist (tile)")
    return table


def store_layers(db, source, rng, name="layer", wrap="%s"):
    """Stores each of TILINGS as `name_tiling`, and returns the tables' names."""
    return [store_layer(db, f"{name}_{tiling}", source, tiling, rng, wrap) for tiling in TILINGS]

"""Wavelet levels and block shapes, as in the SEACOW paper's figures 9 and 10."""
from bench.harness.arrays import RealArray
from bench.harness.measure import figure
from bench.harness.terrain import Terrain
from support.arrays import npy_bytes

TITLE = "Levels and blocks"
ORDER = 120
LARGE = True

SIDE = 4096
OPTIONS = [*(f"block=64x64, levels={levels}" for levels in range(7)),
           *(f"block={side}x{side}, levels=3" for side in (8, 16, 32, 128, 256))]


def measure(bench, terrain, array, options):
    (result,) = array.race([f"fastest:{options}"], bench.repeats).values()
    bench.db.execute("CREATE TABLE swept AS SELECT seacow_recode(a, %s) AS a FROM original",
                     options)
    info = bench.db.value("SELECT seacow_info(a) FROM swept")
    values = terrain.quantile(0.99), terrain.quantile(1)
    milliseconds, answer = bench.time(
        "SELECT seacow_count(a, value_range => '[{},{}]') FROM swept".format(*values))
    assert answer == [(terrain.count(*values, 1, SIDE, 1, SIDE),)]
    bench.db.execute("DROP TABLE swept")
    return [f"`{options}`", *map(figure, [
        array.cells.nbytes / result.size, 100 * info["tree_bytes"] / info["stored_bytes"],
        100 * info["synopsis_bytes"] / info["stored_bytes"], result.encode, result.decode,
        milliseconds])]


def run(bench):
    terrain = Terrain()
    array = RealArray("terrain", terrain.cells(1, SIDE, 1, SIDE))
    bench.db.execute("CREATE TABLE original AS SELECT seacow_from_npy(%s) AS a",
                     npy_bytes(array.cells))
    bench.text(f"""\
From `make bench-large`: one value of {SIDE}×{SIDE} cells of the same terrain. The default is
`block=64x64, levels=3`. The filter counts the top 1% of the values.""")
    bench.table(["Options", "Raw ÷ stored", "Tree, %", "Synopsis, %", "Encoding, GB/s",
                 "Decoding, GB/s", "Filter, ms"],
                [measure(bench, terrain, array, options) for options in OPTIONS])
    bench.db.execute("DROP TABLE original")

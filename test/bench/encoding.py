"""The encoder's speed and sizes, beside those of release 0.1.0."""
from osgeo import gdal

from bench.harness import datasets
from bench.harness.arrays import RACE, RealArray
from bench.harness.measure import figure
from support import paths, release

TITLE = "Encoding"
ORDER = 11

KERNELS = {"fastest:codec=entropy": "fastest", "avx2:codec=entropy": "AVX2",
           "portable:codec=entropy": "no SIMD"}
LEAST_TIMES_FASTER, MOST_PERCENT_LARGER = 2, 1


def release_race():
    """The release's own codec race, or None if it cannot be built."""
    program = RACE.relative_to(paths.CHECKOUT)
    return release.CHECKOUT / program if release.build(program) else None


def arrays(db):
    terrain = datasets.Dataset("elevation", db)
    slopes = gdal.DEMProcessing("", str(terrain.file), "slope", format="MEM", computeEdges=True)
    return [RealArray("terrain", terrain.cells.data), RealArray("slopes", slopes.ReadAsArray())]


def best_of_turns(array, programs, turns):
    """For each program, {racer: its fastest Result}. The programs take turns."""
    races = [[array.race(list(KERNELS), 2, program) for program in programs] for _ in range(turns)]
    return [{racer: max((race[racer] for race in own), key=lambda result: result.encode)
             for racer in KERNELS} for own in zip(*races)]


def milliseconds(array, result):
    return figure(array.cells.nbytes / 1e6 / result.encode)


def comparison(array, now, then, has_goal):
    times, percent = now.encode / then.encode, 100 * (now.size / then.size - 1)
    missed = times < LEAST_TIMES_FASTER or percent > MOST_PERCENT_LARGER
    goal = f"{LEAST_TIMES_FASTER} times, {MOST_PERCENT_LARGER}%" + ", **missed**" * missed
    return [milliseconds(array, then), figure(times), f"{percent:+.2f}%", goal * has_goal]


def run(bench):
    old_race = release_race()
    rows = []
    for array in arrays(bench.db):
        now, *then = best_of_turns(array, [RACE, old_race] if old_race else [RACE], bench.repeats)
        for racer, kernels in KERNELS.items():
            row = [f"{array.name}, {array.cells.dtype}", kernels, milliseconds(array, now[racer])]
            if old_race:
                row += comparison(array, now[racer], then[0][racer], kernels == "fastest")
            rows.append(row)

    bench.text(f"""\
The elevation data, and its slopes from `gdaldem`, are each encoded as one value of
{datasets.SIDE}×{datasets.SIDE} cells. Times are processor time on one core, from a plain array in
memory to the stored bytes with their tree and checksums.""")
    compared = [f"{release.VERSION}, ms", "Times faster", "Size", "Goal"] if old_race else []
    bench.table(["Array", "Kernels", "seacow, ms", *compared], rows)

"""Statistics of the cells in each of many polygons."""
import numpy as np

from bench.harness.datasets import SIDE, SRID

TITLE = "Polygons"
ORDER = 60

POLYGONS, CORNERS = 200, 48
LEAST_RADIUS, GREATEST_RADIUS = 20, 200

QUERY = """SELECT zone, (stats).count, (stats).sum, (stats).min, (stats).max
           FROM (SELECT zone, {stats} AS stats FROM zones JOIN {table} ON {join}
                 GROUP BY zone) by_zone
           WHERE (stats).count > 0 ORDER BY zone"""


def random_polygon(rng, radii=(LEAST_RADIUS, GREATEST_RADIUS), corners=CORNERS):
    radius = np.exp(rng.uniform(*np.log(radii)))
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    lobes = np.sin(rng.integers(2, 6) * angles + rng.uniform(0, 7))
    reach = radius * (0.8 + 0.15 * lobes + rng.uniform(-0.05, 0.05, corners))
    x, y = rng.uniform(radius, SIDE - radius, (2, 1)) + reach * [np.cos(angles), np.sin(angles)]
    ring = ",".join(f"{x[corner]} {y[corner]}" for corner in [*range(corners), 0])
    return f"SRID={SRID};POLYGON(({ring}))"


def run(bench):
    rng = np.random.default_rng(0)
    bench.db.execute("""CREATE EXTENSION IF NOT EXISTS seacow_postgis;
                        DROP TABLE IF EXISTS zones;
                        CREATE TABLE zones AS
                        SELECT * FROM unnest(%s::geometry[]) WITH ORDINALITY zones (geom, zone);
                        CREATE INDEX ON zones USING gist (geom); ANALYZE zones""",
                     [random_polygon(rng) for _ in range(POLYGONS)])
    bench.text(f"Count, sum, min and max for each of {POLYGONS} irregular polygons of {CORNERS} "
               f"corners, about {2 * LEAST_RADIUS} to {2 * GREATEST_RADIUS}\ncells across, joined "
               "to the tiles. PostGIS uses `ST_SummaryStatsAgg(ST_Clip(...))`.")
    for data in bench.datasets:
        bench.compare(
            f"Statistics for {POLYGONS} polygons", data, required=10,
            postgis=QUERY.format(stats="ST_SummaryStatsAgg(ST_Clip(rast, geom), 1, true)",
                                 table=data.rasters, join="rast && geom"),
            seacow=QUERY.format(stats="seacow_stats_agg(seacow_zonal_stats(tile, geom))",
                                table=data.tiles, join="seacow_bbox_intersects(tile, geom)"))
    bench.db.execute("DROP TABLE zones")

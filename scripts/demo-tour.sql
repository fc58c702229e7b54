-- The tour of `make demo`. psql shows each query before its answer.
\timing on

\echo '\n== The raster is a table of compressed tiles. Nothing is lost.\n'
SELECT count(*) AS tiles,
       pg_size_pretty(sum((seacow_info(tile) -> 'raw_bytes')::bigint)) AS raw,
       pg_size_pretty(sum(pg_column_size(tile))) AS stored
FROM relief;

\echo '\n== A view shows its cells as rows. The deepest places:\n'
SELECT round(lat::numeric, 2) AS lat, round(lon::numeric, 2) AS lon, "ROSE" AS metres
FROM relief_cells
WHERE "ROSE" < -10000
ORDER BY metres, pos
LIMIT 3;

\echo '\n== Join the cells with an ordinary table: the land above 3000 m in each region.\n'
SELECT name, round(sum(area) / 1e6) AS square_km, max("ROSE") AS highest
FROM regions JOIN relief_cells ON lon BETWEEN west AND east AND lat BETWEEN south AND north
WHERE "ROSE" > 3000
GROUP BY name
ORDER BY square_km DESC;

\echo '\n== Each tile has a min-max tree, so only the blocks that can match are read and decoded.\n'
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF)
SELECT count(*) FROM relief, seacow_cells(tile) WHERE value / 0.3048 > 20000;

\echo '\n== Functions take the whole table as one raster. The heights of some cities:\n'
SELECT name, round(seacow_sample('relief', lon, lat, 'bilinear')) AS metres FROM cities;

\echo '\n== A date is a date. The monsoon turns the wind over the Arabian Sea:\n'
SELECT extract(month FROM time) AS month, round(avg("UWND")::numeric, 1) AS eastward
FROM winds_cells
WHERE time >= '1990-01-01' AND time < '1990-09-01'
  AND lat BETWEEN 10 AND 20 AND lon BETWEEN 55 AND 70
GROUP BY 1
ORDER BY 1;

\echo '\n== Neighbours reach across the tiles, so a shaded relief has no seams.\n'
CREATE TABLE shaded AS SELECT seacow_hillshade('relief', tile, z_factor => 20) AS tile FROM relief;

-- The tour of `make demo`. psql shows each query before its answer.
\timing on

\echo '\n== The raster is a table of compressed tiles. Nothing is lost.\n'
SELECT count(*) AS tiles,
       pg_size_pretty(sum((seacow_info(tile) -> 'raw_bytes')::bigint)) AS raw,
       pg_size_pretty(sum(pg_column_size(tile))) AS stored
FROM relief;

\echo '\n== seacow_cells shows the cells as rows. Filter them by value: the deepest places.\n'
SELECT c.pos, c.value AS metres
FROM relief t, seacow_cells(t.tile) c
WHERE c.value < -10000
ORDER BY c.value, c.pos
LIMIT 5;

\echo '\n== Select a region by position: a few cells around Mont Blanc.\n'
SELECT seacow_mosaic(seacow_window(tile, '[1630:1632,82:85]'))::int[] AS metres
FROM relief
WHERE tile && '[1630:1632,82:85]'::seacow_box;

\echo '\n== Join the cells with an ordinary table: the land above 3000 m in each region.\n'
SELECT r.name, count(*) AS cells, max(c.value) AS highest
FROM regions r
JOIN relief t ON t.tile && r.area,
     seacow_cells(t.tile) c
WHERE c.pos <@ r.area AND c.value > 3000
GROUP BY r.name
ORDER BY cells DESC;

\echo '\n== Each tile has a min-max tree, so only the blocks that can match are read and decoded.\n'
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF)
SELECT c.pos, c.value
FROM relief t, seacow_cells(t.tile) c
WHERE c.value > 6000;

\echo '\n== A glance at the world, eastwards from Greenwich. Denser marks are higher.\n'
\pset tuples_only on
SELECT seacow_preview(seacow_mosaic(tile), 96) FROM relief;

-- Layers: their names, and the errors of reading and sampling them.
\set VERBOSITY default
CREATE TABLE dem AS
SELECT 1 AS band, 'z' AS variable, 'a.tif' AS source,
       seacow_set_transform('{{1,2},{3,4}}', '{0,1,0,2,0,-1}') AS tile;

SELECT 'DEM'::seacow_layer, 'dem'::regclass::seacow_layer, 'later."Not Yet"'::seacow_layer,
       $$dem ( source = 'a.tif', BAND = -1 ) $$::seacow_layer, seacow_layer(NULL, 1);
SELECT 'missing'::seacow_layer;
SELECT ''::seacow_layer;
SELECT 'a.b.c'::seacow_layer;
SELECT 'dem(band=1,band=2)'::seacow_layer;
SELECT 'dem(band=4294967297)'::seacow_layer;
SELECT 'dem(variable=z)'::seacow_layer;
SELECT 'dem(variable=''z)'::seacow_layer;
SELECT 'dem(band=1) x'::seacow_layer;
SELECT seacow_layer(1::regclass, 1);

-- Relations that are no layer.
CREATE VIEW no_array AS SELECT 1 AS tile;
CREATE VIEW two_arrays AS SELECT tile AS a, tile AS b FROM dem;
CREATE VIEW bare AS SELECT tile FROM dem;
CREATE VIEW endless AS SELECT tile + seacow_sample('public.endless', 0, 0) AS tile FROM dem;
SELECT seacow_sample('public.missing', 0, 0);
SELECT seacow_sample('no_array', 0, 0);
SELECT seacow_sample('two_arrays', 0, 0);
SELECT seacow_sample(seacow_layer('bare', band => 1), 0, 0);
\set VERBOSITY sqlstate
SELECT seacow_sample('endless', 0, 0);
\set VERBOSITY default

-- Samples.
CREATE VIEW unplaced AS SELECT '{{1,2},{3,4}}'::seacow AS tile;
CREATE VIEW zigzag AS
SELECT seacow_set_axis(seacow_set_axis('{{1,2,3},{4,5,6}}', 1, 'y', '{1,2}'), 2, 'x', '{1,3,2}');
CREATE VIEW one_day AS SELECT seacow_add_axis(tile) FROM dem;
CREATE VIEW vast AS SELECT seacow_resize(seacow_add_axis(tile), '[1:100000000,1:2,1:2]') FROM dem;
SELECT seacow_sample('dem', 1, 1, 'Bilinear'), seacow_sample('one_day', 1.5, 0.5);
SELECT seacow_sample('dem', 1, 1, 'mean');
SELECT seacow_sample('unplaced', 1, 1);
SELECT seacow_sample('zigzag', 1, 1);
SELECT seacow_sample('vast', 1, 1);
SELECT * FROM seacow_series('vast', 1, 1);
SELECT * FROM seacow_series('one_day', 1, 1, period => '[2020-01-01,)');

-- Rows of more than one raster.
INSERT INTO dem SELECT 1, 'z', 'b.tif', seacow_set(tile, '{2,2}', 9) FROM dem;
SELECT seacow_sample('dem', 0.5, 1.5);
SELECT seacow_sample('dem', 1.5, 0.5);
SELECT seacow_sample('bare', 1.5, 0.5);
UPDATE dem SET tile = seacow_set_transform(tile, '{5,1,0,2,0,-1}') WHERE source = 'b.tif';
SELECT seacow_sample('dem', 0.5, 1.5);
UPDATE dem SET band = 2 WHERE source = 'b.tif';
SELECT seacow_sample('dem', 0.5, 1.5);
UPDATE dem SET variable = NULL WHERE source = 'b.tif';
SELECT seacow_sample('dem', 0.5, 1.5);

DROP VIEW no_array, two_arrays, bare, endless, unplaced, zigzag, one_day, vast;
DROP TABLE dem;

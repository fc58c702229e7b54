CREATE TABLE ground AS
SELECT seacow_tiles(seacow_set_transform('int16={{1,2,3,4},{5,6,NULL,8}}', '{0,10,0,20,0,-10}', 32633),
                    '{1,3}') AS tile;

-- Each method, onto two cells that cover four each, and one beside them.
SELECT method, seacow_warp('ground', grid, method)::float8[]
FROM seacow_grid('0,0,60,20', 20, 32633) grid,
     unnest('{nearest,mean,AVERAGE,mode,min,max,sum}'::text[]) method;

-- Grids start in the north-west. Rounding adds no column.
SELECT seacow_bounds(tile), seacow_count(tile), seacow_transform(tile), seacow_srid(tile)
FROM seacow_grid('0,0,2.1,0.65', 0.3, 4326, '{2,4}') tile;
SELECT seacow_bounds(tile) FROM seacow_grid('5,5,5,5', 1, 0) tile;
SELECT seacow_bounds(tile), seacow_extent(tile), seacow_srid(tile)
FROM (VALUES (seacow_xyz_grid(0, 0, 0)), (seacow_xyz_grid(1, 1, 0, 512))) tiles (tile);

-- A layer with no tiles, and NULL arguments.
CREATE TABLE no_ground (tile seacow);
SELECT seacow_count(seacow_warp('no_ground', seacow_xyz_grid(0, 0, 0)));
SELECT count(*) FROM seacow_reproject('no_ground', 3857);
SELECT count(*) FROM seacow_reproject(NULL, 3857);
SELECT count(*) FROM seacow_reproject('ground', NULL);
SELECT count(*) FROM seacow_reproject('ground', 32633, method => NULL);

-- Errors.
SELECT seacow_warp('ground', tile, 'lanczos') FROM ground;
SELECT seacow_warp('ground', '{{1}}');
SELECT seacow_warp('ground', seacow_xyz_grid(0, 0, 0));
SELECT seacow_reproject('ground', 3857);
SELECT seacow_reproject('ground', 0);
SELECT seacow_reproject('ground', 32633, 0);
SELECT seacow_reproject('ground', 32633, 1e-9);
SELECT seacow_reproject('ground', 32633, 1e-6);
SELECT seacow_warp('ground', seacow_grid('0,0,40000,40000', 1, 32633, '{40000,40000}'));
INSERT INTO no_ground VALUES ('{{1}}');
SELECT seacow_warp('no_ground', tile) FROM ground;
CREATE VIEW in_pascals AS
SELECT seacow_set_axis(seacow_add_axis(tile), 1, 'level', '{85000}', 'Pa') FROM ground;
SELECT seacow_warp('in_pascals', seacow_set_axis(seacow_add_axis(tile), 1, 'level', '{850}', 'hPa'))
FROM ground;

SELECT seacow_grid('0,0,1,1', 'NaN', 0);
SELECT seacow_grid('0,0,1,Infinity', 1, 0);
SELECT seacow_grid('0,0,1,1', 1, -1);
SELECT seacow_grid('0,0,1,1', 1, 0, '{1}');
SELECT seacow_grid('0,0,1,1', 1, 0, '{1,0}');
SELECT seacow_xyz_grid(31, 0, 0);
SELECT seacow_xyz_grid(2, 0, 4);
SELECT seacow_xyz_grid(2, 0, 0, 0);

DROP VIEW in_pascals;
DROP TABLE ground, no_ground;

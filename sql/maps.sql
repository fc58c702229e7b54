-- The georeference functions. test/property/test_maps.py compares them with GDAL on random grids.
\pset null (null)
\pset format unaligned
\pset tuples_only on

-- Cells of 10 by 10, with the top left corner at (100, 50)
CREATE TEMPORARY TABLE plot AS
SELECT seacow_set_transform('{{1,2,3},{4,NULL,6}}', '{100,10,0,50,0,-10}', 32633) AS a;

SELECT seacow_transform(a), seacow_srid(a), seacow_extent(a), seacow_point(a, '{2,3}') FROM plot;
SELECT x, y, seacow_covers(a, x, y), seacow_value_at(a, x, y), seacow_region(a, point(x, y))
FROM plot, (VALUES (105::float8, 45::float8), (115, 35), (100, 50), (110, 50), (100, 40), (130, 45),
                   (105, 30), (465, 45), ('NaN', 45), (105, 'Infinity'), (1e300, -1e300)) p (x, y);
SELECT area, seacow_intersects(a, area), seacow_region(a, area)
FROM plot, (VALUES (box '(105,35),(115,45)'), ('(106,36),(114,44)'), ('(130,30),(140,50)'),
                   ('(131,30),(140,50)'), ('(-Infinity,-Infinity),(Infinity,40)'),
                   ('(NaN,NaN),(NaN,NaN)')) areas (area);
SELECT seacow_cell_area(a)::float8[] FROM plot;

-- A border is where the user means it, although 0.3 / 0.1 is under 3
SELECT seacow_value_at(seacow_set_transform('{{1,2,3,4}}', '{0,0.1,0,1,0,-1}'), 0.3, 0.5);

-- A point on the border of two tiles falls to one
SELECT seacow_value_at(tile, 2, 0.5)
FROM seacow_tiles(seacow_set_transform('{{1,2,3,4}}', '{0,1,0,1,0,-1}'), '{1,2}') tile
WHERE seacow_covers(tile, 2, 0.5);

-- South up: the area y 0..1 is the first row
SELECT seacow_window(a, seacow_region(a, box '(0,0),(1,1)'))::int[]
FROM seacow_set_transform('{{1},{2}}', '{0,1,0,0,0,1}') a;

-- Latitudes 30, 20 and 10: the area from 10 to 20, in either order
SELECT seacow_region(a, box(point(0, 10), point(10, 20))),
       seacow_region(a, box(point(0, 20), point(10, 10)))
FROM seacow_set_transform('{{30},{20},{10}}', '{0,10,0,35,0,-10}', 4326) a;

-- One degree from 0 to 360; each cell holds its western longitude
CREATE TEMPORARY TABLE world AS
SELECT seacow_set_transform(array_agg(parallel)::seacow, '{0,1,0,90,0,-1}', 4326) AS a
FROM (SELECT array_agg(x) FROM generate_series(0, 359) x) p (parallel), generate_series(1, 180);

SELECT x, y, seacow_value_at(a, x, y), seacow_region(a, point(x, y))
FROM world, (VALUES (-60.874::float8, 14.463::float8), (299.126, 14.463), (360, 0), (-1, 90),
                    (10, -90), (10, -90.01), ('Infinity', 0)) p (x, y);
SELECT seacow_region(a, box '(-60,0),(-50,10)'), seacow_region(a, box '(-180,0),(180,10)')
FROM world;
SELECT seacow_regions(a, box '(-10,0),(10,10)') FROM world;
SELECT seacow_region(a, box '(-10,0),(10,10)') FROM world;

-- The surface of the WGS 84 ellipsoid is 510,065,622 square kilometres
SELECT round(seacow_sum(seacow_cell_area(a)) / 1e6) FROM world;

-- Only a geographic grid repeats
SELECT geographic, seacow_value_at(a, -59.5, 0.5)
FROM (VALUES (true), (false)) flags (geographic),
     seacow_set_transform('{{7}}', '{300,1,0,1,0,-1}', 99, geographic) a;

-- Leading axes stay open
SELECT seacow_region(cube, point(115, 45)), seacow_point(cube, '{2,1,2}')
FROM seacow_set_transform('{{{1,2}},{{3,4}}}', '{100,10,0,50,0,-10}') cube;
SELECT seacow_value_at(seacow_set_transform('int32[5:5][1:1][1:2]={{{1,2}}}', '{0,1,0,1,0,-1}'),
                       1.5, 0.5);
SELECT seacow_value_at(seacow_set_transform('{{{1}},{{2}}}', '{0,1,0,1,0,-1}'), 0.5, 0.5);
SELECT seacow_point(a, '{1,1,1}') FROM plot;

-- A quarter turn leaves an area one box; an eighth does not
SELECT seacow_region(seacow_set_transform(a, '{0,0,1,0,1,0}'), box '(0,1),(2,3)') FROM plot;
SELECT seacow_regions(seacow_set_transform(a, '{0,1,-1,0,1,1}'), box '(-9,0),(9,2.5)') FROM plot;
SELECT seacow_region(seacow_set_transform(a, '{0,1,-1,0,1,1}'), box '(-9,0),(9,2.5)') FROM plot;

-- Aligning
SELECT seacow_bounds(seacow_align(seacow_set_transform('{{9}}', '{80,10,0,20,0,-10}', 32633), a))
FROM plot;
SELECT seacow_align(seacow_set_transform('{{9}}', '{85,10,0,20,0,-10}', 32633), a) FROM plot;
SELECT seacow_align(seacow_set_transform('{{9}}', '{80,20,0,20,0,-20}', 32633), a) FROM plot;
SELECT seacow_align(seacow_set_transform('{{9}}', '{80,10,0,20,0,-10}', 32634), a) FROM plot;
SELECT seacow_align(seacow_set_transform('{{9}}', '{1e11,10,0,20,0,-10}', 32633), a) FROM plot;

-- An array moves by a turn to overlap the reference, and not just to be nearer
SELECT seacow_bounds(seacow_align(seacow_set_transform('{{9}}', '{-60,1,0,90,0,-1}', 4326), a)),
       seacow_bounds(seacow_align(a[1:1][351:360], a[1:1][1:10]))
FROM world;

-- Here a turn is no whole number of cells
SELECT seacow_bounds(seacow_align(seacow_set_transform('{{9}}', '{364,7,0,90,0,-7}', 4326),
                                  seacow_set_transform('{{1,2}}', '{0,7,0,90,0,-7}', 4326)));

-- Resampling
SELECT seacow_resample(a, seacow_set_transform('{{0,0,0,0},{0,0,0,0}}', '{115,5,0,45,0,-5}', 32633))
       ::int[]
FROM plot;
SELECT seacow_resample(a, seacow_set_transform('{{0}}', '{0,1,0,0,0,-1}')) FROM plot;

-- Time follows the cells and not the bounds, and a result that is too large is refused
CREATE TEMPORARY TABLE vast AS
SELECT seacow_mosaic(a) AS a
FROM (SELECT a FROM plot UNION ALL SELECT seacow_shift('{{NULL}}', '{1000000000,1000000000}')) t;
SELECT seacow_count(seacow_resample(a, seacow_set_transform(a, '{100,5,0,50,0,-5}', 32633)))
FROM vast;
SELECT seacow_resample(plot.a, seacow_set_transform(vast.a, '{100,1e-7,0,50,0,-1e-7}', 32633))
FROM plot, vast;
SELECT seacow_cell_area(a) FROM vast;

-- Without a georeference
SELECT seacow_transform(a), seacow_srid(a), seacow_extent(a), seacow_covers(a, 0, 0),
       seacow_intersects(a, box '(0,0),(1,1)')
FROM (VALUES ('{{1}}'::seacow)) plain (a);
SELECT seacow_value_at('{{1}}', 0, 0);
\set VERBOSITY terse
SELECT seacow_point('{{1}}', '{1,1}');
SELECT seacow_region('{{1}}', point(0, 0));
SELECT seacow_region('{{1}}', box '(0,0),(1,1)');
SELECT seacow_regions('{{1}}', box '(0,0),(1,1)');
SELECT seacow_cell_area('{{1}}');
SELECT seacow_align('{{1}}', a) FROM plot;
SELECT seacow_resample(a, '{{1}}') FROM plot;

-- Bad georeferences
SELECT seacow_set_transform('{1,2}', '{0,1,0,0,0,-1}');
SELECT seacow_set_transform('{{1}}', '{0,1,0,0,0}');
SELECT seacow_set_transform('{{1}}', '{{0,1,0},{0,0,-1}}');
SELECT seacow_set_transform('{{1}}', '{0,1,0,0,NULL,-1}');
SELECT seacow_set_transform('{{1}}', '{0,1,0,NaN,0,-1}');
SELECT seacow_set_transform('{{1}}', '{0,1,1,0,1,1}');
SELECT seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}', -1);
SELECT seacow_regions(seacow_set_transform('{{1}}', '{0,1e6,0,1,0,-1}', 4326), box '(0,0),(1,1)');

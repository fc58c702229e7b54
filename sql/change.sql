-- Assignment, overlays, tiles, mosaics and shifts.

CREATE TABLE tiles (tile seacow(uint8, 2));
INSERT INTO tiles VALUES ('{{1,2},{3,NULL}}');
UPDATE tiles SET tile[1][1] = NULL, tile[1][2] = tile[1][2] * 10, tile[2][2] = 4.5 RETURNING tile;
UPDATE tiles SET tile[1][1] = 256;
UPDATE tiles SET tile[3][1] = 1;
UPDATE tiles SET tile[1] = 1;
UPDATE tiles SET tile[1][NULL] = 1;
UPDATE tiles SET tile[1:1][1:1] = '{{1}}';
INSERT INTO tiles (tile[1][1]) VALUES (1);
UPDATE tiles SET tile = seacow_overlay(tile, '[2:3][1:2]={{9,NULL},{9,9}}') RETURNING tile;
UPDATE tiles SET tile = seacow_overlay(tile, '{{0.5}}');
DROP TABLE tiles;

DO $$
DECLARE
    a seacow := '{0,0,0}';
BEGIN
    FOR i IN 1..3 LOOP
        a[i] := i * i;
    END LOOP;
    RAISE NOTICE '%', a;
END $$;

-- A scale stays, and the value goes to the nearest cell.
SELECT seacow_raw(a), a::float8[]
FROM seacow_set(seacow_set_scale('int8={0,0}', 0.5, 100), '{2}', 103.2) a;
SELECT seacow_set(seacow_set_scale('int8={0,0}', 0.5, 100), '{2}', 0);

SELECT patch, seacow_overlay('uint8={1,NULL,3}', patch)
FROM (VALUES ('uint8={NULL,7}'::seacow), ('int8[3:4]={-1,-1}'), ('{0.5}'), ('[9:9]={0.5}'), (NULL))
    t (patch);
SELECT seacow_overlay('uint8={1,2}', seacow_set_scale('uint8={1}', 0.25, 0));
SELECT seacow_overlay('{1,18446744073709551615}', '{2}');
SELECT seacow_overlay('{1,18446744073709551615}', '{-2}');
SELECT seacow_overlay('{1}', '{{1}}');

SELECT seacow_tiles('[0:2][1:3]={{1,2,3},{4,5,6},{7,8,NULL}}', '{2,2}');
SELECT seacow_tiles('{1}', '{0}');

SELECT seacow_mosaic(a)
FROM (VALUES ('{1,2,NULL}'::seacow), (NULL), ('[2:3]={2,3}'), ('[5:5]={5}')) t (a);
SELECT seacow_mosaic(a) FROM (VALUES (NULL::seacow)) t (a);
CREATE TABLE layers (n, a) AS VALUES (1, '{1,1,NULL}'::seacow), (2, '{NULL,2,2}');
SELECT seacow_mosaic(a, 'first' ORDER BY n) AS first, seacow_mosaic(a, 'last' ORDER BY n) AS last
FROM layers;
SELECT seacow_mosaic(a, 'last') OVER (ORDER BY n) AS so_far FROM layers;
SELECT seacow_mosaic(a) FROM layers;
SELECT seacow_mosaic(a, 'mean') FROM layers;
SELECT seacow_mosaic(a, (ARRAY['first', 'last'])[n]) FROM layers;
DROP TABLE layers;

-- Shifted cells stay in place on the map.
SELECT seacow_shift('{{1,2}}', '{0,-5}');
SELECT seacow_point(a, '{1,2}') AS before,
       seacow_point(seacow_shift(a, '{11,21}'), '{11,22}') AS after
FROM seacow_set_transform('{{1,2}}', '{100,10,0,50,0,-10}') a;
SELECT seacow_shift('{1,2}', '{2147483647}');

-- Small inputs that other raster and array systems have got wrong.

-- Nodata
CREATE FUNCTION pg_temp.load(file seacow, nodata numeric) RETURNS seacow
RETURN seacow_from_npy(seacow_to_npy(file), nodata => nodata);

SELECT label, count, sum, mean, min, max
FROM (VALUES
    ('nodata is NaN', pg_temp.load('float32={1,NaN,3}', 'NaN')),
    ('nodata is a double', pg_temp.load('float32={-3.4e38,5}', -3.4e38)),
    ('zero is not nodata', pg_temp.load('{0,1,2,3,4}', NULL)),
    ('zero through a map', seacow_map('a', 'uint8={0,1}')),
    ('a difference of zero', seacow_map('(a - b) / (a + b)', pg_temp.load('uint16={0,7}', 0),
                                        pg_temp.load('uint16={0,7}', 0))),
    ('signed bytes, all nodata', pg_temp.load('int8={-1,-1}', -1)),
    ('signed bytes', pg_temp.load('int8={88,-11,88,-11}', NULL)),
    ('a sum past 32 bits', array_fill(65535, '{300,300}')::seacow(uint16))
) t (label, a), seacow_stats(a);

SELECT array_agg(tile) AS tiles, seacow_stats_agg(tile)
FROM seacow_tiles(pg_temp.load('{5,7,-9999,-9999}', -9999), '{2}') tile;

-- Arithmetic
SELECT abs(a[1] - 21.94) < 4e-15 AS scaled_in_double_precision
FROM seacow_set_scale('int16={2194}', 0.01, 0) a;
SELECT seacow_map('(a - b) / (a + b)', 'uint16={1}', 'uint16={2}');
SELECT seacow_map('(a > 0)::uint8', 'float32={0.3,NULL,0.7}');

-- Tiles are not padded.
SELECT seacow_shape(tile), seacow_count(tile)
FROM seacow_tiles(array_fill(1, '{5,5}')::seacow, '{8,8}') tile;

-- Other queries mean what they did.
SELECT ARRAY[1] <@ '{1,2}' AS within, '{1,2}' @> ARRAY[1] AS contains,
       ARRAY[1, 2] @> '{1}' AS contains, '{1}' <@ ARRAY[1, 2] AS within,
       ARRAY[1] && '{1}' AS overlaps, ARRAY['a'] <@ '{a}' AS texts, ARRAY[1] = '{1}' AS equal;
SELECT '1' + 2.5::float8 AS sum, 2::real * '3' AS product, '2' * interval '1 s' AS interval,
       numrange(1, 5) @> '[2,3]' AS ranges, '{"a": 1}'::jsonb @> '{}' AS json,
       'cow' @@ 'cow' AS search;

-- Cells, windows, slices, filters and statistics.

CREATE TABLE grid AS SELECT '[0:2][5:7]={{1,2,3},{4,NULL,6},{7,8,9}}'::seacow AS a;

SELECT a[0][5] AS first, a[1][6] AS missing, a[3][5] AS outside, a[NULL][5] AS nowhere,
       seacow_value(a, '{2,7}'), seacow_value(a, '[8:9]={2,6}'), pg_typeof(a[0][5])
FROM grid;
SELECT a[0] FROM grid;
SELECT seacow_value(a, '{0}') FROM grid;

SELECT a[1:9][:6], a[2:1][:], a[1][7:], seacow_window(a, '[2,*]'), seacow_window(a, '[9,*]')
FROM grid;
SELECT a[0:1] FROM grid;
SELECT seacow_slice(a, 1, 1), seacow_slice(a, 2, 7), seacow_slice(a, 1, 3) FROM grid;
SELECT seacow_slice(a, 3, 1) FROM grid;
SELECT seacow_slice('{1,2}', 1, 1);
SELECT seacow_filter(a, '(3,7]'), seacow_filter(a, 'empty') FROM grid;

SELECT region, value_range, seacow_count(a, region, value_range),
       seacow_sum(a, region, value_range), seacow_any(a, region, value_range),
       seacow_stats(a, region, value_range)
FROM grid, (VALUES
    ('[1,*]'::seacow_box, '(,)'::numrange), ('[*]', '[2,3]'), ('[0:1,5:6]', '(1,)'),
    ('[*]', '(4,6)'), ('[5:*,*]', '(,)')
) t (region, value_range);
SELECT seacow_count(a, '[2,3]') FROM grid;
SELECT seacow_count(a, '[1:2]') FROM grid;

SELECT a && '[2:*,*]' AS overlaps, '[3:*,*]'::seacow_box && a AS beyond, a @> ARRAY[1, 6] AS holds,
       ARRAY[1, 8] <@ a AS outside, a @@ '[9,)' AS has_nine, a @@ '(4,6)' AS has_five
FROM grid;

-- NaN is above everything.
SELECT value_range, seacow_filter('{-Infinity,5,Infinity,NaN}', value_range)
FROM unnest('{"[5,)","[5,Infinity]","[NaN,NaN]","(-Infinity,NaN)"}'::numrange[]) value_range;
SELECT a, seacow_stats(a)
FROM unnest('{"{1,NaN}","{1,Infinity}","{-Infinity,Infinity}"}'::seacow[]) a;
SELECT seacow_sum('{1e308,1e308}');

-- Bounds are rounded to float8, but 64-bit integers are compared and added exactly.
SELECT seacow_count('float32={0.1}', value_range => '[0.1,0.1]') AS float32,
       seacow_count('{0.1}', value_range => '[0.1,0.1]') AS float64,
       seacow_filter('{9007199254740992,9007199254740993}', '(9007199254740992,)') AS int64,
       seacow_sum('{9223372036854775807,1,-9223372036854775807}') AS sum;
SELECT seacow_range(0.1::float8 + 0.2, 1), seacow_range(2 ^ 63, 'Infinity', '()');
SELECT seacow_range(1, 2, '[[');

SELECT seacow_stats_agg(a) AS of_arrays, seacow_stats_agg(seacow_stats(a)) AS of_summaries,
       seacow_stats_agg(a) FILTER (WHERE false) AS of_nothing
FROM (VALUES ('{2,4,4,4}'::seacow), (NULL), ('{NULL}'), ('float32={{5,5},{7,9}}')) t (a);
SELECT (seacow_stats_agg(a)).sum
FROM (VALUES ('{9223372036854775807,1}'::seacow), ('{-9223372036854775807}')) t (a);
-- In FROM, the summary of a NULL array is a row of NULLs.
SELECT seacow_stats_agg(s) FROM (VALUES ('{1,3}'::seacow), (NULL)) t (a), seacow_stats(a) s;
SELECT seacow_stats_agg('(-1,0,0,0,0,0)'::seacow_summary);
SELECT seacow_stats_agg('(1,,,,,)'::seacow_summary);
SELECT seacow_stats_final('\x00');

-- Workers merge their shares.
CREATE TABLE many WITH (parallel_workers = 2) AS
SELECT ARRAY[n, -n]::seacow AS a FROM generate_series(1, 1000) n;
SET parallel_setup_cost = 0;
EXPLAIN (COSTS OFF) SELECT seacow_stats_agg(a) FROM many;
SELECT count, sum, round(stddev_pop) AS stddev_pop, min, max
FROM (SELECT (seacow_stats_agg(a)).* FROM many) summary;
RESET parallel_setup_cost;

DROP TABLE grid, many;

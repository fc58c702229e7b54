-- Cells as rows: special values, empty groups, errors, and what EXPLAIN shows.

CREATE TABLE samples (id int, a seacow);
INSERT INTO samples VALUES
    (1, '{3,NaN,3}'), (2, '{Infinity,1,NULL}'), (3, 'float32={-0,0,-0}'), (4, 'int8={NULL}'), (5, NULL);

-- NaN is a value above all others, although the least and greatest number are both 3.
SELECT pos, value FROM samples, seacow_cells(a) WHERE id = 1 AND value <> 3;
SELECT id, value FROM samples, seacow_cells(a) WHERE value > 1e308 ORDER BY value DESC LIMIT 5;

SELECT id, count(*), sum(value), avg(value), var_pop(value), max(value) FILTER (WHERE value > 5)
FROM samples, seacow_cells(a) WHERE id <> 3 GROUP BY id ORDER BY id;
SELECT count(*), sum(value), min(value), stddev(value) FROM samples, seacow_cells(a) WHERE value < 0;
SELECT avg(value) FROM samples, seacow_cells(a) WHERE id IN (2, 3) GROUP BY id > 0;
SELECT value::text, count(*) FROM samples, seacow_cells(a) WHERE id = 3 GROUP BY 1 ORDER BY 2;
SELECT pos[2], count(*) FROM samples, seacow_cells(a) GROUP BY 1;
SELECT id, pos FROM samples, seacow_cells(a, include_nulls => true) WHERE value IS NULL;
SELECT count(*) FROM samples, seacow_cells(a, include_nulls => true) WHERE value <> ALL ('{}');

-- A condition on value sees the float8; a range sees the integer.
SELECT count(*) FROM seacow_cells('{9007199254740992,9007199254740993}')
WHERE value = 9007199254740992;
SELECT count(*) FROM seacow_cells('{9007199254740992,9007199254740993}', '[*]', '[9007199254740993,)');

SELECT * FROM seacow_cells('{1,2}', '[1:2,1:2]');
SELECT count(*) FROM seacow_cells('{1,2}') WHERE pos <@ '[1:2,1:2]'::seacow_box;
SELECT sum(value) FROM seacow_cells('{1e308,1e308}');
SELECT * FROM seacow_topk('{1,2}', -1);
SELECT * FROM seacow_topk('{1,2}', 1, '[1:2,1:2]');
SELECT * FROM seacow_topk('{1,NaN,2}', 2147483647, largest => false);
SELECT '{1}'::seacow @@? '{7,0,1}'::float8[];

EXPLAIN (COSTS OFF)
SELECT c.pos
FROM samples s, seacow_cells(seacow_window(s.a, '[2:9]'), value_range => '[0,9)') c
WHERE c.value > s.id AND c.pos[1] IN (2, 4) AND c.value / 2 > 1;

EXPLAIN (COSTS OFF)
SELECT max(c.value) FILTER (WHERE c.value < 3 AND s.id > 1)
FROM samples s, seacow_cells(s.a) c
WHERE c.pos <@ '[2:*]'::seacow_box
GROUP BY c.pos[1] ORDER BY c.pos[1];

DROP TABLE samples;

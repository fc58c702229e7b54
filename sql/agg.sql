-- seacow_agg: its answers and its errors.

CREATE TEMPORARY TABLE facts (pos int[], value float8);
INSERT INTO facts VALUES ('{2,1}', 3.5), ('{0,2}', -1), ('{1,1}', 2.5), ('{2,3}', NULL);

SELECT seacow_agg(pos, value) FROM facts;
SELECT seacow_agg(pos, value, 'int8') FROM facts;
SELECT seacow_agg(pos, value) FROM facts WHERE value IS NULL;
SELECT seacow_agg(pos, value) IS NULL AS no_rows FROM facts WHERE false;
SELECT seacow_agg('{1}', 9007199254740993), seacow_agg('{1}', 7::bigint, 'float32');
SELECT seacow_info(seacow_agg(pos, value, 'float32', 'codec=sparse'))->>'codec' FROM facts;

-- Repeated positions, with and without values.
SELECT seacow_agg(ARRAY[pos[2]], value) FROM facts;
SELECT seacow_agg(ARRAY[pos[2]], value, 'float64', 'codec=sparse') FROM facts;
SELECT seacow_agg(ARRAY[pos[1]], value) FROM facts;
SELECT seacow_agg('{5,5}', NULL::float8) FROM facts;

SELECT seacow_agg(NULL, value) FROM facts;
SELECT seacow_agg('{}', value) FROM facts;
SELECT seacow_agg('{1,NULL}', value) FROM facts;
SELECT seacow_agg('{1,2,3,4,5,6,7}', value) FROM facts;
SELECT seacow_agg(pos, 1) FROM (VALUES (ARRAY[1]), (ARRAY[1, 2])) AS rows (pos);
SELECT seacow_agg(ARRAY[i, i, i], 1) FROM (VALUES (1), (2000000000)) AS rows (i);
SELECT seacow_agg(pos, value, 'uint8') FROM facts;
SELECT seacow_agg('{1}', 300::bigint, 'int8');
SELECT seacow_agg(pos, value, 'real') FROM facts;
SELECT seacow_agg(pos, value, NULL) FROM facts;
SELECT seacow_agg(pos, value, CASE WHEN value > 0 THEN 'int8' ELSE 'int16' END) FROM facts;
SELECT seacow_agg(pos, value, 'int8', 'block=64') FROM facts;

-- seacow_map and the arithmetic operators.

SELECT expression, seacow_map(expression, '{-1,0,4,NULL}', 'float32={2,0,NULL,NULL}')
FROM unnest(ARRAY[
    'a + b * 2', 'A / B', 'a % 3', 'mod(a, b)', 'sqrt(a)', 'ln(a)', 'log(2, a)', 'a ^ 0.5',
    '-a ^ 2', 'a > 0', 'a > 0 OR b > 0', 'a > 0 AND b > 0', 'NOT a', 'a IS NULL', 'a IN (0, 4)',
    'a NOT IN (0, b)', 'a BETWEEN 0 AND 4', 'CASE WHEN a < b THEN b ELSE 7 END',
    'CASE a WHEN 0 THEN 10 WHEN 4 THEN 20 END', 'coalesce(b, a, 9)', 'nullif(a, 0)',
    'least(a, b)', 'greatest(a, b, 1)', 'NULL', 'true', 'a < NaN', 'a / 8 + 2::uint8',
    'CASE WHEN a < 1 THEN a * 1e308 END'
]) expression;

-- Over the overlap, by position.
SELECT seacow_map('a + b', '{1,2,3}', '[3:4]={10,20}') AS overlap,
       seacow_map('a + b', '{1}', '[2:2]={1}') AS disjoint,
       seacow_map('a', '{1}', NULL) AS null_array,
       seacow_map('b', VARIADIC ARRAY['{1}', '{2}']::seacow[]) AS list;
SELECT a + a AS sum, a - 1 AS less, 2 * a AS twice, 1 / a AS inverse, a - -0.5 AS more
FROM CAST('uint8={0,200,NULL}' AS seacow) a;

-- Calls on columns are planned another way.
CREATE DOMAIN band AS seacow(uint8);
CREATE TABLE scene (red band, nir seacow, formula text);
INSERT INTO scene VALUES ('{1,2}', '{3,8}', 'b / a'), ('{1}', '{5}', 'b - a'), ('{1}', NULL, 'a');
SELECT seacow_map(formula, red, nir) AS separate,
       seacow_map(formula, VARIADIC ARRAY[red, nir]::seacow[]) AS listed,
       seacow_map(formula, VARIADIC ARRAY[[nir], [nir]]) AS nested
FROM scene;
SELECT seacow_map_unpacked('a', 1);
DROP TABLE scene;
DROP DOMAIN band;

-- The result adopts a georeference, and two must agree.
SELECT seacow_srid('{{1}}'::seacow + seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}', 4326));
\set VERBOSITY sqlstate
SELECT seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}')
       + seacow_set_transform('{{1}}', '{5,1,0,0,0,-1}');
\set VERBOSITY default

SELECT seacow_map('a + * 2', '{1}');
SELECT seacow_map('(a + 1', '{1}');
SELECT seacow_map('a + nir', '{1}');
SELECT seacow_map('a + c', '{1}', '{1}');
SELECT seacow_map('1 + median(a)', '{1}');
SELECT seacow_map('a::uint8 + 1', '{1}');
SELECT seacow_map('a::int', '{1}');
SELECT seacow_map('a - 2::uint8', '{1}');
SELECT seacow_map('a * 1e308', '{10}');
SELECT seacow_map(repeat(' ', 10001), '{1}');
SELECT seacow_map('1', VARIADIC '{}');
SELECT seacow_map('1', VARIADIC array_fill('{1}'::seacow, '{27}'));

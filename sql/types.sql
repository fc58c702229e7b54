-- The seacow type: its text, its modifier and its order.

-- Without a name, the cell type is the first of int32, int64, uint64 and float64 that holds all.
SELECT literal, a, seacow_cell_type(a)
FROM unnest(ARRAY[
    '{{1,2},{3,NULL}}', ' { -2147483648 , +7, null } ', '{NULL}', '{2147483648}',
    '{-9223372036854775808}', '{18446744073709551615}', '{18446744073709551616}',
    '{-1,9223372036854775808}', '{1,2.5}', '{1e3}', '{nan,inf,-Infinity,-0.0}',
    'float32={0.1,16777217,1e-45}', 'UINT8={0,255}', 'int16[0:1][5:6]={{1,2},{3,NULL}}',
    '[-1:0]={1,2}', '[2]={1,2}', '[2147483647:2147483647]={1}', '{{{{{{1}}}}}}'
]) literal, CAST(literal AS seacow) a;

SELECT '{1,x}'::seacow;
SELECT '{{1,2},{3}}'::seacow;
SELECT '[1:3]={1,2}'::seacow;
SELECT '{}'::seacow;
SELECT 'int8={200}'::seacow;
SELECT 'double={1}'::seacow;
SELECT 'base64:abc'::seacow;

-- Whatever a literal would lose is printed in base64.
SELECT label, a::text LIKE 'base64:%' AS is_base64, a::text::seacow = a AS reads_back
FROM (VALUES
    ('1000 cells', array_fill(1, '{10,100}')::seacow),
    ('1001 cells', array_fill(1, '{7,143}')::seacow),
    ('options', seacow_recode('{1}', 'codec=packed')),
    ('default options', seacow_recode(seacow_recode('{1}', 'codec=packed'))),
    ('scale', seacow_set_scale('{1}', 2, 0)),
    ('georeference', seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}')),
    ('NaN with a sign', ARRAY[-'NaN'::float8]::seacow)
) t (label, a);

-- An explicit cast rounds as casts from float8 do.
SELECT '{0.5,1.5,2.5,254.6,NULL}'::seacow(uint8), '{0.1}'::seacow(float32, 1);
SELECT seacow_set_scale('{1,2}', 0.75, 10)::seacow(uint8);
SELECT '{255.5}'::seacow(uint8);
SELECT '{NaN}'::seacow(int32);
SELECT '{1e39}'::seacow(float32);
SELECT '{1}'::seacow(int16, 2);
SELECT NULL::seacow(real);
SELECT NULL::seacow(int16, 7);
SELECT NULL::seacow(int16, 2, 2);

-- Assignment changes no value.
CREATE TABLE typed (a seacow(uint8), b seacow(float32, 2));
SELECT format_type(atttypid, atttypmod), attstorage
FROM pg_attribute WHERE attrelid = 'typed'::regclass AND attnum > 0 ORDER BY attnum;
INSERT INTO typed VALUES ('{1,2.0}', '{{0.5,NaN}}'), (ARRAY[3], 'float32={{0.1}}');
INSERT INTO typed (a) VALUES ('{1.5}');
INSERT INTO typed (a) VALUES (ARRAY[256]);
INSERT INTO typed (b) VALUES ('{{0.1}}');
INSERT INTO typed (b) VALUES ('{{16777217}}');
INSERT INTO typed (b) VALUES ('{1}');
COPY typed FROM stdin;
{4}	{{0.25}}
\.
COPY typed FROM stdin;
{5}	{{0.1}}
\.
TABLE typed;
ALTER TABLE typed ALTER a TYPE seacow(int16), ALTER b TYPE seacow(float64);
TABLE typed;
DROP TABLE typed;

-- Equality is of bounds, NULLs, values and georeference.
SELECT label, a = b AS equal
FROM (VALUES
    ('cell type', '{1,NULL}'::seacow, 'float32={1,NULL}'::seacow),
    ('encoding', '{1,2}', seacow_recode('{1,2}', 'codec=packed')),
    ('scale', '{2,4}', seacow_set_scale('{1,2}', 2, 0)),
    ('zeros and NaNs', '{0.0,NaN}', 'float32={-0,NaN}'),
    ('bounds', '{1}', '[0:0]={1}'),
    ('NULL', '{1,NULL}', '{NULL,1}'),
    ('last digit', '{9007199254740993}', 'float64={9007199254740992}'),
    ('georeference', '{{1}}', seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}'))
) t (label, a, b);

CREATE TABLE sorted (a seacow UNIQUE);
INSERT INTO sorted
VALUES ('{{0}}'), ('{1,NULL}'), ('{1,NaN}'), ('{1,2}'), ('{0,9}'), ('{7}'), ('[0:0]={9}');
INSERT INTO sorted VALUES ('uint8={1,2}');
SELECT a FROM sorted ORDER BY a;
SET enable_seqscan = off;
SELECT a FROM sorted WHERE a = '{1.0,2.0}';
RESET enable_seqscan;
DROP TABLE sorted;

-- The seacow_box type.

SELECT literal, box, seacow_lower(box), seacow_upper(box),
       seacow_box(seacow_lower(box), seacow_upper(box)) = box AS rebuilt
FROM unnest(ARRAY[
    '[1:100,200:300]', '[5,*,*:10]', ' [ -3 : +4 ] ', '[*]', '[*:*]', '[*,*]',
    '[-2147483648:2147483647]'
]) literal, CAST(literal AS seacow_box) box;

SELECT '[10,20]'::seacow_box;
SELECT '[1:2'::seacow_box;
SELECT '[2:1]'::seacow_box;
SELECT seacow_box('[0:1]={1,NULL}', '[7:8]={2,3}');
SELECT seacow_box('{1}', '{2,3}');
SELECT seacow_box('{}', '{}');
SELECT seacow_box('{{1}}', '{{2}}');

SELECT a, b, a && b AS overlaps, a @> b AS contains, a <@ b AS within, a * b AS shared
FROM (VALUES
    ('[1:5,1:5]'::seacow_box, '[5:9,2:3]'::seacow_box),
    ('[1:5,1:5]', '[6:9,2:3]'),
    ('[1:5,*]', '[2:3,4:*]'),
    ('[1:5,1:5]', '[*]'),
    ('[*]', '[*,*]'),
    ('[*]', '[*]')
) t (a, b);
SELECT '[1:2]'::seacow_box && '[1:2,1:2]'::seacow_box;

SELECT pos, seacow_contains(box, pos), pos <@ box AS within, box @> pos AS contains,
       pos <@ '[*]'::seacow_box AS anywhere
FROM CAST('[1:5,*:0]' AS seacow_box) box,
     (VALUES (ARRAY[1, 0]), ('{5,-2147483648}'), ('{6,0}'), ('{1,1}')) t (pos);
SELECT ARRAY[1] <@ '[1:2,1:2]'::seacow_box;
SELECT ARRAY[1, NULL] <@ '[1:2,1:2]'::seacow_box;
SELECT '{-3,300}'::smallint[] <@ '[-3:0,300]'::seacow_box AS holds,
       '{{1,2}}'::seacow @> '{2,1}'::smallint[] AS outside;
SELECT ARRAY[1::bigint] <@ '[1:2]'::seacow_box;

CREATE TABLE boxes (box seacow_box);
INSERT INTO boxes
VALUES ('[1:2,3:4]'), ('[1:*]'), ('[1:2]'), ('[*:2]'), ('[*]'), ('[*:*]'), ('[1,*]'), ('[1:1,*:*]');
SET enable_sort = off;
SELECT count(*) AS by_hashing FROM (SELECT DISTINCT box FROM boxes) t;
RESET enable_sort;
SET enable_hashagg = off;
SELECT box, count(*), box < '[1:2]' AS lt, box <= '[1:2]' AS le, box <> '[1:2]' AS ne,
       box >= '[1:2]' AS ge, box > '[1:2]' AS gt,
       seacow_box_hash(box)::bit(32) = seacow_box_hash_extended(box, 0)::bit(32) AS hashes_agree
FROM boxes GROUP BY box ORDER BY box;
RESET enable_hashagg;
DROP TABLE boxes;

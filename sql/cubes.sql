-- Growth: positions stay, and types widen.
SELECT seacow_append('[0:1]={1,2}', '[7:8]={NULL,4.5}', 1);
SELECT seacow_append('{{1},{2}}', '{{3,4},{5,6}}', 2);
SELECT seacow_resize('{{1,2},{3,4}}', '[0:*,2:3]'), seacow_resize('{1,2}', '[5:6]'),
       seacow_resize('{1,2}', '[*]');
SELECT seacow_add_axis('[3:4]={1,2}'), seacow_add_axis('[3:4]={1,2}', 2);

SELECT seacow_append('{{1,2}}', '{3,4}', 1);
SELECT seacow_append('{{1,2}}', '{{3,4,5}}', 1);
SELECT seacow_append('{{1,2}}', '{{3,4}}', 3);
SELECT seacow_append('[2147483646:2147483646]={1}', '{2,3}', 1);
SELECT seacow_resize('{1,2}', '[1:2,1:2]');
SELECT seacow_resize('{1,2}', '[5:*]');
SELECT seacow_resize('{{{1}}}', '[1:2000000000,1:2000000000,1:2]');
SELECT seacow_add_axis('{1,2}', 3);
SELECT seacow_add_axis('{{{{{{1}}}}}}');

-- On a map, what is appended must lie where it will be.
CREATE TEMPORARY TABLE maps AS
SELECT seacow_set_transform('{{1,2}}', '{0,1,0,0,0,-1}') AS west,
       seacow_set_transform('{{3}}', '{2,1,0,0,0,-1}') AS east;
SELECT seacow_extent(seacow_append(west, east, 2)) FROM maps;
SELECT seacow_append(east, west, 2) FROM maps;
SELECT seacow_transform(seacow_add_axis(west, 1)), seacow_transform(seacow_add_axis(west, 3))
FROM maps;

-- Prefix sums are exact where adding floats one by one is not.
SELECT seacow_sum(seacow_recode('{0.1,0.2,-0.3,5}', 'prefix_sums=on'), '[1:3]') AS decimals,
       seacow_sum(seacow_recode('{9223372036854775807,9223372036854775807,1,-9223372036854775807}',
                                'prefix_sums=on'), '[2:4]') AS integers,
       seacow_sum(seacow_recode('float32={NULL,-0}', 'prefix_sums=on'), '[1:1]') AS nothing;

SELECT seacow_recode('{1,0.3333333333333333}', 'prefix_sums=on');
SELECT seacow_recode('float32={0.33333334}', 'prefix_sums=on');
SELECT seacow_recode('{0.0001,1e14}', 'prefix_sums=on');
SELECT seacow_recode('{1,NaN}', 'prefix_sums=on');
SELECT seacow_set(seacow_recode('{1.5}', 'prefix_sums=on'), '{1}', '-Infinity');

-- Bounds are refused before any work.
SELECT seacow_resize(seacow_recode('{{{1}}}', 'prefix_sums=on'), '[1:200000,1:10000,1:150000]');
SELECT seacow_resize(seacow_recode('{{{1}}}', 'prefix_sums=on'), '[1:2000,1:2000,1:2000]');
SELECT seacow_sum(seacow_resize(seacow_recode('{7}', 'prefix_sums=on'), '[-5:100000000]'), '[0:*]');

-- Coordinates: setting and reading them, and the errors of arrays that disagree.
SET timezone = 'UTC';
SET datestyle = 'ISO';

CREATE TEMPORARY TABLE t AS
SELECT seacow_set_times('{{1,2},{3,4},{5,6}}', 1, '{2001-01-30,2001-01-31,2001-02-01}') AS jan,
       seacow_set_times('{{1,2},{3,4},{5,6}}', 1, '{2001-03-01,2001-03-02,2001-03-03}') AS mar,
       seacow_set_cf_times('{{1,2},{3,4},{5,6}}', 1, '{57.5,59.25,60}', 'days since 2001-1-1',
                           '360_day', 'day') AS model,
       seacow_set_axis('{{1,2},{3,4},{5,6}}', 1, 'level', '{1000,NULL,500}', 'hPa') AS levels,
       seacow_set_transform('{{1,2},{3,4},{5,6}}', '{10,2,0,50,0,-1}') AS map;

-- Reading
SELECT a.* FROM t, seacow_axes(seacow_set_axis(jan, 2, 'größe', '{0.1,-0}', 'µm')) a;
SELECT a.* FROM t, seacow_axes(model) a;
SELECT a.* FROM t, seacow_axes(levels) a;
SELECT a.* FROM t, unnest(ARRAY[jan, model, levels, map]) each, seacow_axis_info(each) a;
SELECT i, seacow_time(jan, i), seacow_coordinate(levels, 1, i) AS level,
       seacow_coordinate(levels, 2, i) AS none, seacow_coordinate(map, 1, i) AS y,
       seacow_coordinate(map, 2, i) AS x,
       seacow_coordinate(seacow_set_transform(map, '{10,2,1,50,0,-1}'), 1, i) AS rotated
FROM t, generate_series(0, 4) i;
SELECT seacow_time_range(each)
FROM t, unnest(ARRAY[jan, model, seacow_window(model, '[2,*]'), seacow_resize(jan, '[7:9,*]'),
                     levels]) each;
SELECT period, seacow_during(jan, period) AS jan, seacow_during(model, period) AS model
FROM t, unnest('{"(,)", empty, "[2001-01-31,2001-02-01)", "(2001-01-31,2001-02-01]",
                 "[2001-02-01,2001-03-01)", "[2001-03-01,infinity]", "[-infinity,2001-01-01]",
                 "[4714-12-01 BC,294276-01-01]"}'::tstzrange[]) period;
SELECT unit, p.* FROM t, unnest('{hour,day,month,season,year}'::text[]) unit,
                      seacow_periods(model, unit) p;
SELECT left(jan::text, 7), jan::text::seacow = jan AS reads_back,
       seacow_set_axis(jan, 1, NULL, NULL) AS cleared, seacow_set_times(jan, 1, NULL) AS cleared,
       seacow_set_axis(NULL, 1, 'x', '{1}') AS a, seacow_set_times(jan, NULL, '{}') AS axis
FROM t;
SELECT seacow_time(levels, 1) FROM t;
SELECT seacow_during(levels, 'empty') FROM t;
SELECT p.* FROM t, seacow_periods(levels, 'day') p;
SELECT p.* FROM t, seacow_periods(jan, 'week') p;
SELECT seacow_coordinate(jan, 3, 1) FROM t;

-- Setting
SELECT seacow_set_axis('{1,2}', 1, 'x', '{1}');
SELECT seacow_set_axis('{1,2}', 1, 'x', '{{1,2}}');
SELECT seacow_set_axis('{1,2}', 2, 'x', '{1,2}');
SELECT seacow_set_axis('{1,2}', 1, 'x', '{1,NaN}');
SELECT seacow_set_axis('{1,2}', 1, repeat('x', 64), '{1,2}');
SELECT seacow_set_axis('{1,2}', 1, 'x', '{1,2}', repeat('m', 128));
SELECT seacow_set_axis(seacow_set_axis(seacow_set_axis('{{{1}}}', 1, name, '{1}'), 2, name, '{1}'),
                       3, name, '{1}')
FROM repeat('x', 51) name;
SELECT seacow_set_axis(map, 2, 'x', '{1,2}') FROM t;
SELECT seacow_set_times('{1,2}', 1, '{2001-01-01,infinity}');
SELECT seacow_set_times('{1,2}', 1, '{2001-01-01,200001-01-01}');
SELECT seacow_set_times('{1,2,3}', 1, '{2001-01-01 00:00:00.25,NULL,2001-01-01 00:00:00.25}');
SELECT seacow_set_times(jan, 2, '{2001-01-01,2001-01-02}') FROM t;
SELECT seacow_set_cf_times('{1}', 1, '{1}', 'days since 2001-02-30');
SELECT seacow_set_cf_times('{1}', 1, '{1}', 'days since 2001-02-03', 'lunar');
SELECT seacow_set_cf_times('{1}', 1, '{1e300}', 'days since 2001-02-03');
SELECT seacow_set_transform(jan, '{0,1,0,0,0,1}') FROM t;
SELECT seacow_set_transform(levels, '{10,2,0,50,0,-1}') = map AS replaces_numbers FROM t;

-- Combining
SELECT jan - mar FROM t;
SELECT seacow_overlay(jan, mar) FROM t;
SELECT seacow_mosaic(each, 'last') FROM t, unnest(ARRAY[jan, mar]) each;
SELECT z.* FROM t, seacow_zonal(jan, mar) z;
SELECT seacow_append(mar, jan, 1) FROM t;
SELECT jan + model FROM t;
SELECT jan + levels FROM t;
SELECT levels + seacow_set_axis(levels, 1, 'level', '{1000,850,500}', 'm') FROM t;
SELECT levels + seacow_set_axis(levels, 1, 'level', '{1000,850,700}') FROM t;
SELECT jan + seacow_set_times(seacow_set_times(jan, 1, NULL), 2, '{2001-01-01,2001-01-02}') FROM t;
SELECT levels + map FROM t;
SELECT seacow_set_cf_times('{1}', 1, '{0}', 'days since 1500-1-1', 'standard')
       + seacow_set_cf_times('{1}', 1, '{0}', 'days since 1500-1-1', 'proleptic_gregorian');

-- Names, spellings of units, epochs and the two Gregorian calendars need not agree.
SELECT a.* FROM t, seacow_axes(levels + seacow_set_axis(levels, 1, 'p', '{NULL,850,500}', 'mb')) a;
SELECT jan = other AS equal, a.*
FROM t, seacow_set_cf_times(jan, 1, '{0,24,48}', 'hours since 2001-01-30', name => 't') other,
     seacow_axis_info(jan + other) a;
SELECT a.*
FROM seacow_axis_info(seacow_append(seacow_set_times('{1}', 1, '{1500-01-01}'),
                                    seacow_set_cf_times('{2}', 1, '{2451545}',
                                                        'days since -4712-01-01 12:00'), 1)) a;

-- Arrays that share no position are not compared.
SELECT seacow_window(jan, '[*,1]') + seacow_window(mar, '[*,2]') AS sum,
       seacow_overlay(seacow_window(jan, '[*,1]'), seacow_window(mar, '[*,2]'))
           = seacow_window(jan, '[*,1]') AS unchanged
FROM t;

-- The two ways to pair different dates
SELECT seacow_window(jan, '[2:3,*]') - seacow_shift(seacow_window(jan, '[1:2,*]'), '{2,1}')
           = seacow_set_times('int32[2:3][1:2]={{2,2},{2,2}}', 1, '{2001-01-31,2001-02-01}') AS daily
FROM t;
SELECT seacow_cellwise(each, 'max') FROM t, unnest(ARRAY[jan, mar, jan, model, levels]) each;

-- Huge bounds cost nothing.
SELECT seacow_time_range(huge), seacow_during(huge, '(,)'), (SELECT count(*) FROM seacow_axes(huge)),
       seacow_time(seacow_regrid(huge, '{2,1}', 'max'), 2), huge = huge::text::seacow AS equal
FROM t, seacow_resize(jan, '[-999999999:999999999,*]') huge;

-- The analysis functions on arrays small enough to check by eye, and their errors.
\pset null NULL

-- Histograms: the ends, NaN, and bounds that run backwards or span all of float8.
SELECT * FROM seacow_histogram('{-1,0,4.99,5,10,NaN,NULL,-Infinity}', 0, 10, 2);
SELECT * FROM seacow_histogram('{11,10,5,0,NaN}', 10, 0, 2);
SELECT * FROM seacow_histogram('{-1e308,-1e307,1e307,1.7e308}', -1.6e308, 1.6e308, 2);
SELECT * FROM seacow_histogram('{1,2,3}', 0, 10, 2, '[7:9]');
SELECT * FROM seacow_histogram('{1}', 0, 10, 0);
SELECT * FROM seacow_histogram('{1}', 0, 10, 1000001);
SELECT * FROM seacow_histogram('{1}', 0, 'Infinity', 2);
SELECT * FROM seacow_histogram('{1}', 3, 3, 2);
SELECT * FROM seacow_histogram('{1}', 0, 10, 2, '[1:1,1:1]');

-- Cells that are one value are counted together.
SELECT * FROM seacow_value_counts('float32={0,-0,NaN,2,NULL,NaN}');

-- Quantiles.
SELECT seacow_quantile('{1,2,NULL,10,20}', 0.5) AS median,
       seacow_quantile('{1,2,NaN}', 0.5) AS under_nan,
       seacow_quantile('{1,2,NaN}', 0.75) AS towards_nan,
       seacow_quantile('{NULL}', 0.5) AS of_nothing;
SELECT seacow_quantile_agg(a, 0.5) FROM (VALUES ('{1,2}'::seacow), (NULL), ('{{9.5}}')) t (a);
SELECT seacow_quantile_agg(a, 0.5) FROM (VALUES (NULL::seacow)) t (a);
SELECT seacow_quantile('{1}', 1.5);
SELECT seacow_quantile('{1}', 'NaN');
SELECT seacow_quantile_agg('{1}', fraction) FROM (VALUES (0.1), (0.2)) t (fraction);

-- Groups: the last may be short, one may be empty, and they are counted from position 1.
SELECT op, seacow_regrid('uint8={1,3,3,NULL,NULL,NULL,9,7}', '{3}', op)
FROM unnest('{count,sum,mean,min,max,mode,median,p25}'::text[]) op;
SELECT seacow_regrid('[-2:1]={1,2,3,4}', '{2}', 'sum', partial => true);
SELECT seacow_transform(seacow_regrid(seacow_set_transform('{{1}}', '{10,1,0,20,0,-1}'), '{2,5}'));
SELECT seacow_regrid('{1,2}', '{0}');
SELECT seacow_regrid('{1,2}', '{2,2}');
SELECT seacow_regrid('{1,2}', '{2}', 'argmax');
SELECT seacow_regrid('{1,2}', '{2}', 'p101');
SELECT seacow_regrid('{1e308,1e308}', '{2}', 'sum');

-- Tiles of 512 cannot be regridded by 10: one group would get two partial means.
SELECT seacow_regrid(tile, '{10,10}')
FROM seacow_tiles(array_fill(1, '{10,1024}')::seacow, '{512,512}') tile OFFSET 1;

SELECT seacow_reduce('[0:1][5:7]={{1,2,NULL},{3,6,NULL}}', 1) AS down,
       seacow_reduce('[0:1][5:7]={{1,2,NULL},{3,6,NULL}}', 2, 'max') AS across;
SELECT seacow_reduce('{{1}}', 3);
SELECT seacow_reduce('{1}', 1);

SELECT seacow_cellwise(a, 'mean'), seacow_cellwise(a, 'count')
FROM (VALUES ('{1,2}'::seacow), (NULL), ('[2:4]={5,NULL,0.5}')) t (a);
SELECT seacow_cellwise('{1}', 'trend');
SELECT seacow_cellwise('{1}', op) FROM (VALUES ('min'), ('max')) t (op);
SELECT seacow_cellwise(a, 'sum') FROM (VALUES ('{1}'::seacow), ('{{1}}')) t (a);

-- NaN is the greatest value, and a trend needs two cells.
SELECT op, seacow_reduce_agg(a, 1, op)
FROM seacow_tiles('float32={{1,NaN,NULL,NULL},{5,2,3,NULL},{5,1,NULL,NULL}}', '{2,3}') a,
     unnest('{median,p100,argmin,argmax,trend}'::text[]) op
GROUP BY op ORDER BY op;
SELECT seacow_reduce_agg(NULL, 1);
SELECT seacow_reduce_agg('{{1}}', 0);
SELECT seacow_reduce_agg('{{1}}', NULL);
SELECT seacow_reduce_agg('{1}', 1);
SELECT seacow_reduce_agg('{{1}}', 1, NULL);
SELECT seacow_reduce_agg('{{1}}', axis) FROM generate_series(1, 2) axis;
SELECT seacow_reduce_agg(a, 1) FROM (VALUES ('{{1}}'::seacow), ('{{2}}')) t (a);
SELECT seacow_reduce_agg('{{1e308},{-1e308}}', 1, 'trend');
SELECT seacow_reduction_final('');

-- Zones.
SELECT * FROM seacow_zonal('{1,3,NULL,7,9}', 'float32={0,-0,2,NULL,-5}');
SELECT * FROM seacow_zonal('{1}', '[2:2]={1}');
SELECT * FROM seacow_zonal('{1}', '{0.5}');
SELECT * FROM seacow_zonal('{1}', '{NaN}');
SELECT * FROM seacow_zonal(seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}', 4326),
                           seacow_set_transform('{{1}}', '{0,1,0,0,0,-1}', 3857));

-- Estimates.
SELECT * FROM seacow_estimate('{1,2,3,10}', 'sum');
SELECT * FROM seacow_estimate('{1,2,3,10}', 'sum', '[1:3]');
SELECT * FROM seacow_estimate('{1,2,3,10}', 'mean', value_range => '[20,30]');
SELECT * FROM seacow_estimate('{1}', 'max');

-- Pictures.
SELECT '|' || seacow_preview('{{0,4,8},{NULL,NaN,1}}') || '|' AS preview;
SELECT '|' || seacow_preview('{{{7,7}}}', 1) || '|' AS preview;
SELECT seacow_preview('{1}', 0);
SELECT seacow_png('{{{1}},{{2}}}');
SELECT seacow_png('{1}', 'jet');
SELECT seacow_png('{1}', value_range => 'empty');
SELECT seacow_png('{1}', value_range => '[0,NaN]');
SELECT seacow_png('{1}', max_size => 0);
SELECT seacow_png(seacow_mosaic(a), max_size => 5000)
FROM (VALUES ('{{1}}'::seacow), ('[9000:9000][9000:9000]={{1}}')) t (a);

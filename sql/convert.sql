-- Casts, NumPy data, encodings, scales, and what the header tells.

SELECT '[0:1]={1,NULL}'::smallint[]::seacow AS smallint, ARRAY[[1], [2]]::seacow AS int,
       ARRAY[1::bigint]::seacow AS bigint, ARRAY[0.1::real]::seacow AS real,
       ARRAY[0.1::float8]::seacow AS float8;
SELECT numbers, numbers::seacow
FROM (VALUES ('[0:1]={1,NULL}'::numeric[]), ('{18446744073709551615}'), ('{0.1,NaN,Infinity}'))
    t (numbers);
SELECT '{}'::int[]::seacow;
SELECT '{}'::numeric[]::seacow;

SELECT a::smallint[] AS smallint, a::int[] AS int, a::bigint[] AS bigint, a::real[] AS real,
       a::float8[] AS float8, a::numeric[] AS numeric
FROM CAST('[0:2]={0.1,2.5,NULL}' AS seacow) a;
SELECT '{9007199254740993}'::seacow::bigint[], '{18446744073709551615}'::seacow::numeric[];
SELECT '{32768}'::seacow::smallint[];
SELECT '{18446744073709551615}'::seacow::bigint[];
SELECT '{NaN}'::seacow::int[];

-- Sentinels and fills.
SELECT encode(rtrim(substr(data, 11, 118), '\x200a'), 'escape') AS header, substr(data, 129) AS cells
FROM seacow_to_npy('int16={{1,NULL}}', fill => -1) data;
SELECT seacow_from_npy(seacow_to_npy('{{1,2},{3,4}}'), origin => '{0,-5}', nodata => 3);
SELECT nodata, seacow_from_npy(seacow_to_npy('uint8={0,1,255}'), nodata => nodata)
FROM unnest('{1,1.5,-1,256,NaN,NULL}'::numeric[]) nodata;
SELECT seacow_from_npy(seacow_to_npy('float32={1,NULL}'));
SELECT seacow_to_npy('{1,NULL}');
SELECT seacow_to_npy('uint8={1,NULL}', -1);
SELECT seacow_to_npy('{1,NULL}', 0.5);
SELECT seacow_from_npy('not NumPy');
SELECT seacow_from_npy(seacow_to_npy('{1,2}'), '{1,1}');
SELECT seacow_from_npy(seacow_to_npy('{1,2}'), '{2147483647}');

-- Options that are left out take their defaults.
SELECT options, info -> 'codec' AS codec, info -> 'block' AS block, info -> 'levels' AS levels
FROM seacow_recode(array_fill(1, '{300,300}')::seacow, 'codec=packed, block=8x8, levels=1') a,
     unnest(ARRAY['codec=packed, block=32x32', 'codec=entropy, levels=2, block=16x64']) options,
     seacow_info(seacow_recode(a, options)) info;
\set VERBOSITY sqlstate
SELECT seacow_recode('{1}', 'colour=red');
SELECT seacow_recode('{1}', 'codec=zip');
SELECT seacow_recode('{1}', 'block=8x8');
SELECT seacow_from_npy(seacow_to_npy('{1}'), options => 'levels=-1');
SELECT seacow_set_scale('{1}', 0, 0);
SELECT seacow_set_scale('{1}', 'Infinity', 0);
SELECT seacow_set_scale('{1}', 1, 'NaN');
SELECT seacow_set_scale('{1,10}', 1e308, 0);
SELECT seacow_set_scale('{-1e308,NaN,1}', 1, -1e308);
\set VERBOSITY default

-- A negative scale swaps the least and the greatest cell.
SELECT a::float8[], seacow_scale(a), seacow_offset(a), seacow_raw(a), seacow_min(a), seacow_max(a),
       seacow_from_npy(seacow_to_npy(a)) AS through_npy
FROM seacow_set_scale('int16={1,2,NULL}', -0.5, 10) a;

SELECT seacow_ndims(a), seacow_shape(a), seacow_bounds(a), seacow_cell_type(a), seacow_min(a),
       seacow_max(a), seacow_check(a)
FROM unnest('{"int16[0:1][5:7]={{1,2,3},{-4,NULL,6}}", "{NaN,1}", "{NULL}"}'::seacow[]) a;
SELECT info -> 'cells' AS cells, info -> 'raw_bytes' AS raw_bytes,
       (info -> 'stored_bytes')::int = length(seacow_send(a)) AS stored_bytes_agree,
       info ?& '{format_version,codec,tree_bytes,synopsis_bytes,body_bytes}' AS has_the_rest
FROM CAST('int16={{1,2,3},{4,NULL,6}}' AS seacow) a, seacow_info(a) info;
SELECT info -> 'bins' AS bins, info -> 'binning' AS binning, info -> 'bins_per_chunk' AS per_chunk
FROM seacow_info(seacow_recode('{1,2}', 'codec=binned, bins=7, binning=depth')) info;
SELECT srid, seacow_info(seacow_set_transform('{{1}}', '{0,1,0,0,0,1}', srid)) -> 'geographic' AS flag
FROM unnest('{4326,32633}'::int[]) srid;

-- A whole number keeps its last digits, even if it is written with a point.
SELECT ARRAY[9007199254740993.00, 1.00]::seacow AS exact, '{18446744073709551615,1e3}'::seacow AS too,
       '{9007199254740992,1.0}'::seacow AS floats, ARRAY[6.02214076e23, 0.5]::seacow AS large;
SELECT '{9007199254740993,0.5}'::seacow;
SELECT ARRAY[18446744073709551615, -1]::seacow;

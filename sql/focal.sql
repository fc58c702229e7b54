-- Moving windows, kernels and terrain: small answers by hand, and the errors.
CREATE TABLE ground AS
SELECT seacow_set_transform('{{1,2,3,4},{5,6,7,8},{9,10,11,NULL}}', '{0,4,0,0,0,-4}') AS tile;

SELECT seacow_focal('ground', tile, '[-1:1,-1:1]')::float8[] AS whole,
       seacow_focal('ground', tile, '[0:1]', 'count', 0)::int[] AS counts,
       seacow_convolve('ground', tile, '{-1,0,2}')::int[] AS weighted
FROM ground;
SELECT seacow_focal('ground', NULL, '[0:1]'), seacow_focal('ground', tile, '[0:1]', NULL) FROM ground;

SELECT seacow_focal('ground', tile, '[*]') FROM ground;
SELECT seacow_focal('ground', tile, '[0:*,0]') FROM ground;
SELECT seacow_focal('ground', tile, '[0:0,0,0]') FROM ground;
SELECT seacow_focal('ground', tile, '[0:512,0:511]') FROM ground;
SELECT seacow_focal('ground', tile, '[0:1]', 'trend') FROM ground;
SELECT seacow_focal('ground', tile, '[0:1]', min_count => 3) FROM ground;
SELECT seacow_focal('ground', tile, '[0:1]', min_count => -1) FROM ground;
SELECT seacow_focal('ground', '{1,2}', '[0:1]');
SELECT seacow_focal('ground', seacow_set_transform(tile, '{1,4,0,0,0,-4}'), '[0:1]') FROM ground;

SELECT seacow_convolve('ground', tile, '{}') FROM ground;
SELECT seacow_convolve('ground', tile, '{1,2}') FROM ground;
SELECT seacow_convolve('ground', tile, '{1,NULL,2}') FROM ground;
SELECT seacow_convolve('ground', tile, '{1,NaN,2}') FROM ground;
SELECT seacow_convolve('ground', tile, '{0}') FROM ground;

SELECT seacow_slope('ground', tile, 'NaN') FROM ground;
SELECT seacow_hillshade('ground', tile, 'Infinity') FROM ground;
SELECT seacow_hillshade('ground', tile, altitude => 91) FROM ground;
UPDATE ground SET tile = seacow_set_transform('{{1}}', '{0,90,0,45,0,-90}', 4326);
SELECT seacow_focal('ground', seacow_resize(tile, '[1:1,1:9]'), '[0:1]', 'max', 1)::int[] AS repeated
FROM ground;
SELECT seacow_slope('ground', seacow_resize(tile, '[1:1,1:2000000000]')) FROM ground;
UPDATE ground SET tile = '{{1}}';
SELECT seacow_aspect('ground', tile) FROM ground;

DELETE FROM ground;
SELECT seacow_focal('ground', '{1}', '[0:0]'), seacow_convolve('ground', '{1}', '{1}'),
       seacow_slope('ground', '{1}');
DROP TABLE ground;

-- Each cell's neighbours in a layer: moving windows, kernels and terrain.

CREATE FUNCTION seacow_focal(layer seacow_layer, reference seacow, offsets seacow_box,
                             op text DEFAULT 'mean', min_count int DEFAULT NULL) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_focal(seacow_layer, seacow, seacow_box, text, int) IS
    'an aggregate of the cells at some offsets from each position';

CREATE FUNCTION seacow_convolve(layer seacow_layer, reference seacow, kernel float8[])
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_convolve(seacow_layer, seacow, float8[]) IS
    'the weighted sum of the cells round each position';

CREATE FUNCTION seacow_slope(layer seacow_layer, reference seacow, z_factor float8 DEFAULT 1)
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_slope(seacow_layer, seacow, float8) IS
    'the steepness of the ground, in degrees';

CREATE FUNCTION seacow_aspect(layer seacow_layer, reference seacow) RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_aspect(seacow_layer, seacow) IS
    'the way that the ground faces, in degrees clockwise from north';

CREATE FUNCTION seacow_hillshade(layer seacow_layer, reference seacow, azimuth float8 DEFAULT 315,
                                 altitude float8 DEFAULT 45, z_factor float8 DEFAULT 1)
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION seacow_hillshade(seacow_layer, seacow, float8, float8, float8) IS
    'a shaded relief, from 1 in shadow to 255';

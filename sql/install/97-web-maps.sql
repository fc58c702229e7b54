-- Layers at a lower resolution, and pictures for web maps.

CREATE FUNCTION seacow_overview(layer seacow_layer, factor int, region seacow_box DEFAULT '[*]',
                                method text DEFAULT 'mean') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION seacow_overview(seacow_layer, int, seacow_box, text) IS
    'a layer with one cell for each square of that side, made without decoding where it can be';

CREATE FUNCTION seacow_png_rgb(red seacow, green seacow, blue seacow,
                               value_range numrange DEFAULT '(,)', max_size int DEFAULT 1024)
    RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_png_rgb(seacow, seacow, seacow, numrange, int) IS
    'a true-colour PNG picture of three bands';

CREATE FUNCTION seacow_xyz(layer seacow_layer, z int, x int, y int, colormap text DEFAULT 'viridis',
                           value_range numrange DEFAULT '(,)') RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION seacow_xyz(seacow_layer, int, int, int, text, numrange) IS
    'the PNG picture of a layer on a web map''s tile, or NULL where there is nothing';

-- Layers at a lower resolution, and pictures for web maps.

CREATE FUNCTION seacow_overview(layer seacow_layer, factor int, region seacow_box DEFAULT '[*]',
                                method text DEFAULT 'mean') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION seacow_overview(seacow_layer, int, seacow_box, text) IS
    'a layer with one cell for each square of that side, made without decoding where it can be';

-- Coordinates: names, numbers and times on the axes, and positions by date.

CREATE FUNCTION seacow_set_axis(a seacow, axis int, name text, coordinates float8[],
                                units text DEFAULT '') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set_axis(seacow, int, text, float8[], text) IS
    'the array with a name and numbers on an axis, or with that axis cleared';

CREATE FUNCTION seacow_set_times(a seacow, axis int, times timestamptz[],
                                 name text DEFAULT 'time') RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set_times(seacow, int, timestamptz[], text) IS
    'the array with times on an axis';

CREATE FUNCTION seacow_set_cf_times(a seacow, axis int, coordinates float8[], units text,
                                    calendar text DEFAULT 'standard', name text DEFAULT 'time')
    RETURNS seacow
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION seacow_set_cf_times(seacow, int, float8[], text, text, text) IS
    'the array with times on an axis, given in CF units and any calendar';

CREATE FUNCTION seacow_axes(a seacow)
    RETURNS TABLE (axis int, name text, index int, value float8, "time" timestamptz)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 100;
COMMENT ON FUNCTION seacow_axes(seacow) IS 'a row for each coordinate';

CREATE FUNCTION seacow_axis_info(a seacow)
    RETURNS TABLE (axis int, name text, units text, calendar text)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 2;
COMMENT ON FUNCTION seacow_axis_info(seacow) IS 'a row for each axis that has coordinates';

CREATE FUNCTION seacow_coordinate(a seacow, axis int, index int) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_coordinate(seacow, int, int) IS 'the coordinate of an index';

CREATE FUNCTION seacow_time(a seacow, index int) RETURNS timestamptz
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION seacow_time(seacow, int) IS 'the time of an index of the time axis';

CREATE FUNCTION seacow_time_range(a seacow) RETURNS tstzrange
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_time_range(seacow) IS 'the range from the first time to the last';

CREATE FUNCTION seacow_during(a seacow, period tstzrange) RETURNS seacow_box
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION seacow_during(seacow, tstzrange) IS 'the box of the positions in a period';

CREATE FUNCTION seacow_periods(a seacow, unit text)
    RETURNS TABLE (start timestamptz, year int, month int, day int, hour int, region seacow_box)
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE COST 50 ROWS 4;
COMMENT ON FUNCTION seacow_periods(seacow, text) IS
    'the hours, days, months, seasons or years that the array meets, with their positions';

CREATE FUNCTION seacow_longitude(degrees float8) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_longitude(float8) IS 'the same longitude, from -180 to under 180';

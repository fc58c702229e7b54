-- What the exports of a query's result learn from the imported tables that it read.

-- The tables that a query has read are those on which the transaction still holds a lock. A table
-- of results does not say what it was made from, so its origins are all its owner's imports.
CREATE FUNCTION seacow_tables_read(origins boolean DEFAULT false, OUT tiles regclass,
                                   OUT sources regclass, OUT is_plain boolean)
    RETURNS SETOF record
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted oid[] := ARRAY(SELECT relation FROM pg_locks WHERE pid = pg_backend_pid());
BEGIN
    IF origins THEN
        wanted := ARRAY(
            SELECT oid FROM pg_class WHERE NOT pg_is_other_temp_schema(relnamespace)
            AND relowner IN (
                SELECT relowner FROM pg_class r JOIN pg_attribute ON attrelid = r.oid
                WHERE r.oid = ANY (wanted) AND r.relkind IN ('r', 'p', 'm') AND NOT r.relispartition
                AND atttypid = '@extschema@.seacow'::regtype
                AND NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = r.relnamespace
                                AND relname = (r.relname || '_sources')::name)));
    END IF;
    RETURN QUERY
    SELECT t.oid::regclass, s.oid::regclass,
           has_table_privilege(t.oid, 'SELECT') AND t.relkind IN ('r', 'p')
           AND NOT row_security_active(t.oid)
           AND 2 = (SELECT count(*) FROM pg_attribute WHERE attrelid = t.oid
                    AND (attname::text, atttypid::regtype)
                        IN (('source', 'text'::regtype), ('tile', '@extschema@.seacow'::regtype)))
    FROM pg_class t JOIN pg_class s ON s.relnamespace = t.relnamespace
                                    AND s.relname = (t.relname || '_sources')::name
    WHERE t.oid = ANY (wanted)
    AND s.relkind = 'r' AND has_table_privilege(s.oid, 'SELECT')
    AND has_schema_privilege(s.relnamespace, 'USAGE')
    AND @extschema@.seacow_is_safe_beside(s.oid::regclass, t.oid::regclass)
    AND 3 = (SELECT count(*) FROM pg_attribute WHERE attrelid = s.oid
             AND (attname::text, atttypid::regtype::text)
                 IN (('source', 'text'), ('wkt', 'text'), ('srid', 'integer')));
END $$;
COMMENT ON FUNCTION seacow_tables_read(boolean) IS
    'internal: the imported tables that the transaction has read, or the origins of the others, and '
    'whether reading their tiles runs no view, policy or cast';

-- Tiles do not name the axes of their map, but T_sources does. This gives the names from tables on
-- the very grid, with all their coordinates, and those from others whose axes run the same way.
CREATE FUNCTION seacow_map_axis_notes(transform float8[], srid int, is_last boolean,
                                      origins boolean, OUT on_grid text[], OUT others text[],
                                      OUT indexes int[], OUT coordinates float8[])
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    used record;
    noted record;
    chosen record;
    own float8[];
    sources text[];
    axes regclass;
BEGIN
    FOR used IN SELECT * FROM @extschema@.seacow_tables_read(origins) t WHERE is_plain
                AND 3 = (SELECT count(*) FROM pg_attribute WHERE attrelid = t.sources
                         AND (attname::text, atttypid::regtype)
                             IN (('variable', 'text'::regtype), ('axis_names', 'text[]'::regtype),
                                 ('bounds', '@extschema@.seacow_box'::regtype)))
                ORDER BY t.tiles LOOP
        SELECT a.oid INTO axes FROM pg_class t JOIN pg_class a USING (relnamespace)
        WHERE t.oid = used.tiles AND a.relname = (t.relname || '_axes')::name AND a.relkind = 'r'
        AND has_table_privilege(a.oid, 'SELECT')
        AND @extschema@.seacow_is_safe_beside(a.oid::regclass, used.tiles)
        AND 5 = (SELECT count(*) FROM pg_attribute WHERE attrelid = a.oid
                 AND (attname::text, atttypid::regtype::text)
                     IN (('source', 'text'), ('axis', 'integer'), ('name', 'text'),
                         ('index', 'integer'), ('value', 'double precision')));

        -- One source stands for all that span the same positions, as a long stack's do.
        sources := NULL;
        FOR noted IN EXECUTE format(
            $sql$SELECT DISTINCT ON (axis, name, variable, first, last) source, axis, name
                 FROM (SELECT source, variable, axis, axis_names[axis] AS name,
                              (%1$s.seacow_lower(bounds))[axis] AS first,
                              (%1$s.seacow_upper(bounds))[axis] AS last
                       FROM %2$s, LATERAL (SELECT cardinality(axis_names) - $2) a (axis)
                       WHERE srid = $1) named
                 WHERE name IS NOT NULL ORDER BY axis, name, variable, first, last, source$sql$,
            '@extschema@', used.sources) USING srid, (NOT is_last)::int LOOP
            -- Citus would refuse this as a lateral subquery.
            EXECUTE format('SELECT %1$s.seacow_transform(tile) FROM %2$s WHERE source = $1 AND '
                           'cardinality(%1$s.seacow_lower(%1$s.seacow_bounds(tile))) = $2 LIMIT 1',
                           '@extschema@', used.tiles)
            INTO own USING noted.source, noted.axis + (NOT is_last)::int;
            IF own = transform THEN
                on_grid := on_grid || noted.name;
                IF sources IS NULL THEN
                    chosen := noted;
                END IF;
                IF (chosen.axis, chosen.name) = (noted.axis, noted.name) THEN
                    sources := sources || noted.source;
                END IF;
            ELSIF (own[2] = 0) = (transform[2] = 0) THEN
                others := others || noted.name;
            END IF;
        END LOOP;
        IF axes IS NOT NULL AND sources IS NOT NULL THEN
            EXECUTE format(
                'SELECT $4 || array_agg(index), $5 || array_agg(value) '
                'FROM (SELECT index, min(value) FROM %s '
                'WHERE source = ANY ($1) AND axis = $2 AND name = $3 AND index IS NOT NULL '
                'AND value IS NOT NULL GROUP BY index) noted (index, value)', axes)
            INTO indexes, coordinates USING sources, chosen.axis, chosen.name, indexes, coordinates;
        END IF;
    END LOOP;
END $$;
COMMENT ON FUNCTION seacow_map_axis_notes(float8[], int, boolean, boolean) IS
    'internal: what the tables of seacow_tables_read have noted about a map''s axis';

CREATE FUNCTION seacow_map_axis_read(transform float8[], srid int, is_last boolean, OUT name text,
                                     OUT indexes int[], OUT coordinates float8[])
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    notes record := @extschema@.seacow_map_axis_notes(transform, srid, is_last, false);
    others text[] := notes.others;
BEGIN
    IF notes.on_grid IS NULL THEN
        -- Rolling this back drops its locks, so that its tables do not count as read afterwards.
        BEGIN
            notes := @extschema@.seacow_map_axis_notes(transform, srid, is_last, true);
            RAISE raise_exception;
        EXCEPTION WHEN raise_exception THEN
        END;
    END IF;
    SELECT min(given) INTO name FROM unnest(coalesce(notes.on_grid, others)) given
    HAVING count(DISTINCT given) = 1;
    SELECT array_agg(index), array_agg(low) INTO indexes, coordinates
    FROM (SELECT index, min(value), max(value)
          FROM unnest(notes.indexes, notes.coordinates) noted (index, value)
          GROUP BY index) spans (index, low, high)
    HAVING bool_and(spans.low = spans.high);
END $$;
COMMENT ON FUNCTION seacow_map_axis_read(float8[], int, boolean) IS
    'the name and coordinates that imported tables give the map''s axis of a result';

-- The tables of an import: T, T_sources and T_axes. The program and the Python package both make
-- them through these functions, which docs/sql/loaders.md describes. They run with the caller's
-- privileges, and find nothing through the caller's search path.

CREATE TYPE seacow_import AS (
    tiles text,          -- qualified and quoted
    is_new boolean,      -- T is yet to be created
    next_id bigint,      -- NULL if the column id has a default
    cell_type text,      -- that the column tile is declared with, if any
    is_replaced boolean,
    view text,           -- T_cells, if it was there
    view_variables text[],
    view_has_all boolean -- it had a column for each variable and band
);
COMMENT ON TYPE seacow_import IS 'the table that an import has claimed';

CREATE FUNCTION seacow_import_name(tiles text, suffix text) RETURNS text
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN '"' || replace((parse_ident(tiles))[1], '"', '""') || '"."'
               || replace((parse_ident(tiles))[2], '"', '""') || suffix || '"';
COMMENT ON FUNCTION seacow_import_name(text, text) IS
    'internal: the quoted name of a relation beside schema.table';

-- Users never name T_sources or T_axes, so another role could plant one that runs its code.
CREATE FUNCTION seacow_is_safe_beside(side regclass, tiles regclass) RETURNS boolean
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- The usual case has a statement of its own, which takes far less time to plan.
    IF (SELECT relowner FROM pg_class WHERE oid = side)
       = (SELECT relowner FROM pg_class WHERE oid = tiles) THEN
        RETURN true;
    END IF;
    RETURN pg_has_role(s.relowner, current_user, 'MEMBER') OR (
        s.relkind = 'r' AND s.relchecks = 0
        AND NOT (s.relhastriggers OR s.relhasrules OR s.relrowsecurity OR s.relhassubclass
                 OR s.relispartition)
        AND NOT EXISTS (SELECT FROM pg_attribute JOIN pg_type y ON y.oid = atttypid
                        LEFT JOIN pg_type item ON item.oid = y.typelem
                        WHERE attrelid = s.oid
                        AND (atthasdef OR y.typtype <> 'b' OR item.typtype <> 'b'))
        AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = s.oid
                        AND (indexprs IS NOT NULL OR indpred IS NOT NULL))
        AND NOT EXISTS (SELECT FROM pg_statistic_ext WHERE stxrelid = s.oid))
    FROM pg_class s, pg_class t WHERE s.oid = side AND t.oid = tiles;
END $$;
COMMENT ON FUNCTION seacow_is_safe_beside(regclass, regclass) IS
    'whether using a table beside the tiles runs no code of a third role';

CREATE FUNCTION seacow_import_has(tiles text, suffix text, shown text) RETURNS boolean
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    side text := @extschema@.seacow_import_name(tiles, suffix);
BEGIN
    IF suffix <> '' AND NOT @extschema@.seacow_is_safe_beside(to_regclass(side), to_regclass(tiles))
    THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s belongs to %s, unlike table "%s", and could run that role''s code',
                             side, (SELECT relowner::regrole FROM pg_class
                                    WHERE oid = side::regclass), shown),
            HINT = 'If you trust it, give the two one owner.';
    END IF;
    RETURN ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(side)) @> CASE suffix
        WHEN '' THEN '{source,variable,band,tile}'::name[]
        WHEN '_sources' THEN '{source,variable,srid,wkt,nodata,units,bounds}'
        WHEN '_axes' THEN '{source,axis,name,index,value,time}' END;
END $$;
COMMENT ON FUNCTION seacow_import_has(text, text, text) IS
    'whether T, T_sources or T_axes is there, with the columns of an import';

-- They have no key, and a publication refuses deletions from a table that has no identity.
CREATE FUNCTION seacow_import_create_sides(tiles text) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    sources text := @extschema@.seacow_import_name(tiles, '_sources'::text);
    axes text := @extschema@.seacow_import_name(tiles, '_axes'::text);
BEGIN
    IF to_regclass(sources) IS NULL THEN
        EXECUTE format('CREATE TABLE %s (source text, variable text, srid int, wkt text, '
                       'nodata numeric, units text, bounds %s.seacow_box, band_names text[], '
                       'axis_names text[], axis_units text[], calendar text, attributes jsonb, '
                       'palette text)', sources, '@extschema@');
        EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', sources);
    END IF;
    IF to_regclass(axes) IS NULL THEN
        EXECUTE format('CREATE TABLE %s (source text, axis int, name text, index int, '
                       'value float8, time timestamptz)', axes);
        EXECUTE format('CREATE INDEX ON %s (source, axis, index)', axes);
        EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', axes);
    END IF;
END $$;
COMMENT ON FUNCTION seacow_import_create_sides(text) IS
    'internal: creates T_sources and T_axes unless they are there';

-- A table that is partitioned, foreign, inherited or one of Citus has a form that we could not give
-- it again, so it is only emptied.
CREATE FUNCTION seacow_import_remove(relation text, user_path text) RETURNS void
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    keep boolean;
    command text;
BEGIN
    SELECT relkind IN ('p', 'f')
           OR EXISTS (SELECT FROM pg_inherits WHERE oid IN (inhrelid, inhparent))
    INTO keep FROM pg_class WHERE oid = to_regclass(relation);
    IF NOT FOUND THEN
        RETURN;
    END IF;
    IF NOT keep AND to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL THEN
        keep := EXISTS (SELECT FROM pg_dist_partition WHERE logicalrelid = relation::regclass);
    END IF;
    command := CASE WHEN keep THEN 'TRUNCATE TABLE ' ELSE 'DROP TABLE ' END || relation;
    PERFORM set_config('search_path', user_path, true);
    EXECUTE command;
END $$;
COMMENT ON FUNCTION seacow_import_remove(text, text) IS
    'internal: drops or empties a table, whose triggers see the user''s search path';

CREATE FUNCTION seacow_import_continue(INOUT claim seacow_import, shown text)
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tiles regclass := claim.tiles;
    lacking text;
BEGIN
    -- COPY's binary format needs these very types.
    SELECT string_agg(name || ' ' || types[1], ', ' ORDER BY name) INTO lacking
    FROM (VALUES ('id', '{bigint}'::regtype[]), ('source', '{text,varchar}'),
                 ('variable', '{text,varchar}'), ('band', '{integer}'),
                 ('tile', ARRAY['@extschema@.seacow'::regtype])) needed (name, types)
    WHERE NOT EXISTS (SELECT FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
                      WHERE attrelid = tiles AND attname = name
                      AND (t.oid = ANY (types) OR typbasetype = ANY (types)));
    IF lacking IS NOT NULL THEN
        RAISE undefined_column USING MESSAGE =
            format('table "%s" lacks columns that an import needs: %s', shown, lacking);
    END IF;

    -- Hidden tiles would be taken for deleted ones.
    IF row_security_active(tiles) THEN
        RAISE insufficient_privilege USING MESSAGE = format(
            'table "%s" has row-level security for this role, so it cannot import into it', shown);
    END IF;

    claim.next_id := NULL;
    IF NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = tiles AND attname = 'id'
                   AND (atthasdef OR attidentity <> '')) THEN
        EXECUTE format('SELECT coalesce(max(id), 0) + 1 FROM %s', tiles) INTO claim.next_id;
    END IF;
    claim.cell_type := substring(format_type(coalesce(nullif(typbasetype, 0), atttypid),
                                             greatest(atttypmod, typtypmod))
                                 FROM '[(]([a-z]+[0-9]+)(?:, ?.)?[)]$')
        FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
        WHERE attrelid = tiles AND attname = 'tile';
    PERFORM @extschema@.seacow_import_create_sides(claim.tiles);
END $$;
COMMENT ON FUNCTION seacow_import_continue(seacow_import, text) IS
    'internal: checks a table that is to take more rows';

-- The view is known by its name and form.
CREATE FUNCTION seacow_import_find_view(INOUT claim seacow_import)
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    SELECT v.oid::regclass, array_agg(value.attname::text ORDER BY value.attnum), true
    INTO claim.view, claim.view_variables, claim.view_has_all
    FROM pg_class t
    JOIN pg_class v ON v.relnamespace = t.relnamespace AND v.relname = t.relname || '_cells'
    JOIN pg_attribute pos ON pos.attrelid = v.oid AND pos.attname = 'pos'
    JOIN pg_attribute value ON value.attrelid = v.oid AND value.attnum > pos.attnum
    WHERE t.oid = claim.tiles::regclass AND 'security_invoker=true' = ANY (v.reloptions)
    AND EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend ON objid = r.oid
                WHERE ev_class = v.oid AND classid = r.tableoid
                AND refclassid = t.tableoid AND refobjid = t.oid)
    GROUP BY v.oid;
    IF FOUND AND @extschema@.seacow_import_has(claim.tiles, ''::text, claim.tiles) THEN
        EXECUTE format('SELECT count(*) <= $1 FROM (SELECT DISTINCT variable, band FROM %s) kinds',
                       claim.tiles)
        INTO claim.view_has_all USING cardinality(claim.view_variables);
    END IF;
END $$;
COMMENT ON FUNCTION seacow_import_find_view(seacow_import) IS 'internal: notes what T_cells shows';

CREATE FUNCTION seacow_import_begin(tiles text, shown text, mode text, user_path text)
    RETURNS seacow_import
    LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    claim @extschema@.seacow_import;
    suffix text;
    relation text;
BEGIN
    IF mode NOT IN ('create', 'append', 'replace', 'replace imported')
       OR cardinality(parse_ident(tiles)) <> 2 THEN
        RAISE invalid_parameter_value USING MESSAGE =
            'an import takes schema.table, and create, append, replace or replace imported';
    END IF;
    IF octet_length((parse_ident(tiles))[2] || '_sources') > 63 THEN
        RAISE name_too_long USING MESSAGE =
            format('"%s" is too long a name to add "_sources" to', shown);
    END IF;
    claim.tiles := @extschema@.seacow_import_name(tiles, ''::text);
    claim.is_replaced := mode LIKE 'replace%';
    claim.next_id := 1;

    -- Not LOCK TABLE, which takes neither a foreign table nor one that is yet to be made. Such a
    -- lock does not refresh the cache of names, but the first lock on a catalog after it does.
    PERFORM pg_advisory_xact_lock(hashtext('seacow import'), hashtext(claim.tiles));
    PERFORM FROM pg_inherits LIMIT 0;

    claim.is_new := to_regclass(claim.tiles) IS NULL;
    IF NOT claim.is_new AND mode = 'create' THEN
        RAISE duplicate_table USING MESSAGE = format('table "%s" exists', shown);
    END IF;
    FOREACH suffix IN ARRAY ARRAY['', '_sources', '_axes'] LOOP
        relation := @extschema@.seacow_import_name(tiles, suffix);
        CONTINUE WHEN to_regclass(relation) IS NULL OR (suffix = '' AND mode <> 'replace imported');
        IF NOT @extschema@.seacow_import_has(claim.tiles, suffix, shown) THEN
            RAISE wrong_object_type USING MESSAGE =
                format('%s exists, and was not made by an import', relation);
        END IF;
        -- Its tiles may only have been renamed.
        IF claim.is_new AND NOT claim.is_replaced THEN
            RAISE object_not_in_prerequisite_state USING MESSAGE =
                format('%s is left from an earlier table "%s"', relation, shown);
        END IF;
    END LOOP;

    IF NOT claim.is_new THEN
        claim := @extschema@.seacow_import_find_view(claim);
    END IF;
    IF claim.is_replaced THEN
        IF claim.view IS NOT NULL THEN
            EXECUTE format('DROP VIEW %s', claim.view);
        END IF;
        FOREACH suffix IN ARRAY ARRAY['', '_sources', '_axes'] LOOP
            PERFORM @extschema@.seacow_import_remove(
                @extschema@.seacow_import_name(tiles, suffix), user_path);
        END LOOP;
        claim.is_new := to_regclass(claim.tiles) IS NULL;
    END IF;
    IF NOT claim.is_new THEN
        claim := @extschema@.seacow_import_continue(claim, shown);
    END IF;
    RETURN claim;
END $$;
COMMENT ON FUNCTION seacow_import_begin(text, text, text, text) IS
    'waits for other imports into a table, and readies it to be created or appended to';

CREATE FUNCTION seacow_import_create(claim seacow_import, cell_type text, ndims int) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('CREATE TABLE %s (id bigint, source text, variable text, band int, '
                   'tile %s.seacow%s)',
                   @extschema@.seacow_import_name(claim.tiles, ''::text), '@extschema@',
                   '(' || quote_ident(cell_type) || coalesce(', ' || ndims, '') || ')');
    PERFORM @extschema@.seacow_import_create_sides(claim.tiles);
END $$;
COMMENT ON FUNCTION seacow_import_create(seacow_import, text, int) IS
    'creates the three tables of an import';

-- An import's own table is known by its index, as in seacow_import_index. In any other, the type is
-- the user's choice. A subscriber to a published table would stop at the first tile of a new type.
CREATE FUNCTION seacow_import_widen(claim seacow_import) RETURNS boolean
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    replace_view text;
    query text := pg_get_viewdef(claim.view::regclass);
BEGIN
    IF NOT EXISTS (
        SELECT FROM pg_class t JOIN pg_namespace n ON n.oid = t.relnamespace
        JOIN pg_attribute ON attrelid = t.oid AND attname = 'tile'
        JOIN pg_index ON indrelid = t.oid JOIN pg_class i ON i.oid = indexrelid
        WHERE t.oid = claim.tiles::regclass AND t.relkind = 'r' AND NOT t.relhassubclass
        AND attinhcount = 0 AND atttypid = '@extschema@.seacow'::regtype
        AND i.relname ~ '_tile_idx[0-9]*$' AND i.reloptions = '{fillfactor=20}'
        AND NOT EXISTS (SELECT FROM pg_publication_tables
                        WHERE schemaname = nspname AND tablename = t.relname))
    THEN
        RETURN false;
    END IF;

    -- No view may use the column meanwhile. An emptied one keeps its grants and dependents.
    IF claim.view IS NOT NULL THEN
        SELECT format('CREATE OR REPLACE VIEW %s WITH (%s) AS ', claim.view,
                      array_to_string(reloptions, ', '))
        INTO replace_view FROM pg_class WHERE oid = claim.view::regclass;
        EXECUTE replace_view || 'SELECT ' || (
            SELECT string_agg(format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname),
                              ', ' ORDER BY attnum)
            FROM pg_attribute WHERE attrelid = claim.view::regclass);
    END IF;
    EXECUTE format('ALTER TABLE %s ALTER tile TYPE %s.seacow', claim.tiles, '@extschema@');
    IF claim.view IS NOT NULL THEN
        EXECUTE replace_view || query;
    END IF;
    RETURN true;
EXCEPTION WHEN insufficient_privilege OR feature_not_supported THEN
    RETURN false;
END $$;
COMMENT ON FUNCTION seacow_import_widen(seacow_import) IS
    'lets the table of an import take tiles of any type and rank, if it may be changed';

CREATE FUNCTION seacow_import_grid(bounds seacow_box, OUT shape int[], OUT anchor int[])
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION seacow_import_grid(seacow_box) IS
    'the shape of the tiles that an import cuts a box into, and a position where one starts';

CREATE FUNCTION seacow_import_attributes(owners text[], names text[], types text[], lists text[])
    RETURNS jsonb
    LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    left_out text[] :=
        -- These say how the file stored its cells, and an export stores them in a way of its own.
        '{_FillValue, FillValue, fill_value, missing_value, NODATA_VALUES, valid_range, valid_min,
          valid_max, scale_factor, add_offset, scale_factor_err, add_offset_err, calibrated_nt,
          BLANK, BSCALE, BZERO, calendar, GDAL}'::text[]
        -- These give the place, or name variables that an export does not have.
        || '{geotransform, grid_mapping, coordinates, bounds, climatology, edges,
             ancillary_variables, cell_measures, formula_terms, DIMENSION_LIST,
             REFERENCE_LIST}'::text[]
        -- These become false when cells are changed or cut.
        || '{actual_range, actual_min, actual_max, DATAMIN, DATAMAX, TIFFTAG_MINSAMPLEVALUE,
             TIFFTAG_MAXSAMPLEVALUE}'::text[];
BEGIN
    -- JSON has no NaN or infinity, so those become strings.
    RETURN coalesce(jsonb_object_agg(owner, items), '{}') FROM (
        SELECT owner,
               jsonb_object_agg(name, CASE jsonb_array_length(list) WHEN 1 THEN list -> 0
                                                                    ELSE list END)
               || jsonb_strip_nulls(jsonb_build_object(
                      '_types', jsonb_object_agg(name, type) FILTER (WHERE type <> ''))) AS items
        FROM unnest(owners, names, types, lists) a (owner, name, type, texts),
             -- A raster that GDAL made from NetCDF has names such as "sst#scale_factor".
             lower(substring(name FROM '[^#]*$') COLLATE "C") bare,
             LATERAL (SELECT CASE type WHEN '' THEN to_jsonb(texts::text[])
                                       ELSE to_jsonb(texts::numeric[]) END) l (list)
        WHERE bare NOT IN (SELECT lower(unnest(left_out) COLLATE "C"))
        AND NOT starts_with(bare, 'statistics_')
        -- "Area" is what its absence means.
        AND (bare, lower(list ->> 0)) <> ('area_or_point', 'area')
        GROUP BY owner) grouped;
END $$;
COMMENT ON FUNCTION seacow_import_attributes(text[], text[], text[], text[]) IS
    'the attributes that are worth keeping, as T_sources holds them';

-- A subscriber to a published table would stop at rows that have more columns than its own.
CREATE FUNCTION seacow_import_can_annotate(claim seacow_import, needed boolean) RETURNS boolean
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    sources regclass := @extschema@.seacow_import_name(claim.tiles, '_sources'::text);
BEGIN
    IF needed AND EXISTS (
        SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE c.oid = sources AND relkind IN ('r', 'p') AND NOT relispartition
        AND pg_has_role(relowner, 'USAGE')
        AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid
                        AND attname IN ('attributes', 'palette'))
        AND NOT EXISTS (SELECT FROM pg_publication_tables
                        WHERE schemaname = nspname AND tablename = relname))
    THEN
        EXECUTE format('ALTER TABLE %s ADD attributes jsonb, ADD palette text', sources);
    END IF;
    RETURN count(*) = 2 FROM pg_attribute WHERE attrelid = sources
        AND (attname::text, atttypid::regtype::text)
            IN (('attributes', 'jsonb'), ('palette', 'text'))
        AND has_column_privilege(attrelid, attnum, 'INSERT');
END $$;
COMMENT ON FUNCTION seacow_import_can_annotate(seacow_import, boolean) IS
    'whether T_sources takes attributes and a palette; one of version 0.1 gains the columns';

-- The number follows from the definition unless it is taken, so that a system has the same SRID in
-- each database, and tiles can move between them. PostGIS ships no SRID from 910000 up, so pg_dump
-- keeps these rows, and it reserves those from 999000.
CREATE FUNCTION seacow_import_add_system(srtext text, proj4text text) RETURNS int
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    added int;
BEGIN
    EXECUTE format(
        $sql$INSERT INTO %1$s.spatial_ref_sys (srid, srtext, proj4text)
             SELECT number, $1, $2 FROM generate_series(0, 999) step,
             LATERAL (SELECT 910000 + (('x' || md5(coalesce($2, $1)))::bit(28)::int + step)
                                      %% 89000) free (number)
             WHERE NOT EXISTS (SELECT FROM %1$s.spatial_ref_sys WHERE srid = number)
             ORDER BY step LIMIT 1 RETURNING srid$sql$,
        (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'postgis'))
    INTO added USING srtext, proj4text;
    RETURN added;
END $$;
COMMENT ON FUNCTION seacow_import_add_system(text, text) IS
    'adds a reference system to spatial_ref_sys, and returns its SRID';

CREATE FUNCTION seacow_import_index(claim seacow_import) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    tiles regclass := claim.tiles;
    conditions text[];
    condition text;
    ours text;
BEGIN
    -- A search by a box fails at a tile of another rank, so each rank gets an index of its own, if
    -- the name of its variable tells the rank of each tile. The planner proves that a value is in
    -- a list only if that has at most 100.
    EXECUTE format(
        $sql$WITH kinds AS (SELECT DISTINCT variable,
                                   cardinality(%1$s.seacow_lower(bounds::%1$s.seacow_box)) AS rank
                            FROM %2$s),
             numbered AS (SELECT *, row_number() OVER (PARTITION BY rank ORDER BY variable) - 1 AS n
                          FROM kinds)
             SELECT array_agg('WHERE variable IN (' || list || ')' ORDER BY list)
             FROM (SELECT string_agg(quote_literal(variable), ', ' ORDER BY variable) AS list
                   FROM numbered GROUP BY rank, n / 100) lists
             WHERE (SELECT count(DISTINCT rank) > 1 AND count(DISTINCT variable) = count(*)
                    FROM kinds)$sql$,
        '@extschema@', @extschema@.seacow_import_name(claim.tiles, '_sources'::text))
    INTO conditions;

    IF claim.is_new THEN
        EXECUTE format('ALTER TABLE %s ADD PRIMARY KEY (id)', tiles);
        EXECUTE format('CREATE INDEX ON %s (source, band)', tiles);
    ELSE
        -- Ours are known by their name and fill factor. The user's own are left as they are.
        SELECT string_agg(indexrelid::regclass::text, ', ') INTO ours
        FROM pg_index JOIN pg_class i ON i.oid = indexrelid JOIN pg_class t ON t.oid = indrelid
        WHERE t.oid = tiles AND t.relkind = 'r' AND NOT t.relispartition
        AND pg_has_role(t.relowner, 'USAGE') AND has_schema_privilege(t.relnamespace, 'CREATE')
        AND i.relname ~ '_tile_idx[0-9]*$' AND i.reloptions = '{fillfactor=20}';
        IF ours IS NULL OR conditions IS NULL THEN
            RETURN;
        END IF;
        EXECUTE format('DROP INDEX %s', ours);
    END IF;

    -- A search tests every entry of each page that it reads, so emptier pages make it faster.
    FOREACH condition IN ARRAY coalesce(conditions, '{""}') LOOP
        EXECUTE format('CREATE INDEX ON %s USING gist (tile) WITH (fillfactor = 20) %s', tiles,
                       condition);
    END LOOP;
END $$;
COMMENT ON FUNCTION seacow_import_index(seacow_import) IS
    'internal: builds the indexes of a new table, or of one with new variables';

CREATE FUNCTION seacow_import_try_view(tiles regclass, variables text[]) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM @extschema@.seacow_create_view(tiles, NULL::text, variables);
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLERRM;
END $$;
COMMENT ON FUNCTION seacow_import_try_view(regclass, text[]) IS
    'internal: calls seacow_create_view, and returns its message if it fails';

-- A role that may only add rows would be warned by ANALYZE. Autovacuum will see to its tables.
CREATE FUNCTION seacow_import_finish(claim seacow_import, has_new_variable boolean) RETURNS text
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error AS $$
DECLARE
    tiles regclass := claim.tiles;
    problem text;
BEGIN
    IF claim.is_new OR has_new_variable THEN
        PERFORM @extschema@.seacow_import_index(claim);
    END IF;
    EXECUTE format('ANALYZE %s, %s', @extschema@.seacow_import_name(claim.tiles, '_sources'::text),
                   @extschema@.seacow_import_name(claim.tiles, '_axes'::text));
    -- Sampling a table on another server would fetch its tiles.
    IF NOT EXISTS (SELECT FROM pg_class WHERE relkind IN ('f', 'v')
                   AND (oid = tiles OR oid IN (SELECT relid FROM pg_partition_tree(tiles)))) THEN
        EXECUTE format('ANALYZE %s', tiles);
    END IF;

    IF claim.view IS NOT NULL AND claim.is_replaced THEN
        problem := @extschema@.seacow_import_try_view(
            tiles, CASE WHEN NOT claim.view_has_all THEN claim.view_variables END);
        IF problem IS NOT NULL AND @extschema@.seacow_import_try_view(
            tiles, CASE WHEN claim.view_has_all THEN claim.view_variables END) IS NOT NULL
        THEN
            RETURN format(E'the view %s could not be made anew: %s\n'
                          'Create it with seacow_create_view.', claim.view, problem);
        END IF;
    ELSIF claim.view_has_all AND has_new_variable THEN
        RETURN 'the view ' || claim.view || ' stays as it was, without the new variables: '
               || @extschema@.seacow_import_try_view(tiles, NULL::text[]);
    END IF;
    RETURN NULL;
END $$;
COMMENT ON FUNCTION seacow_import_finish(seacow_import, boolean) IS
    'gives the loaded table its indexes, statistics and view, and returns any warning';

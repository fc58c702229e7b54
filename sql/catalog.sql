-- Rules that everything in the extension keeps. A query that lists offenders finds none.

CREATE TEMPORARY VIEW members AS
SELECT classid, objid
FROM pg_depend JOIN pg_extension e ON refclassid = e.tableoid AND refobjid = e.oid
WHERE deptype = 'e' AND extname = 'seacow';

-- The server alone calls the functions that take `internal`, and aggregates call their own.
CREATE TEMPORARY VIEW functions AS
SELECT p.*, 'internal'::regtype <> ALL (proargtypes) AND prokind = 'f' AS is_callable,
       proargtypes[0] = 'seacow_layer'::regtype AND pronargs > 1 AS reads_layer
FROM pg_proc p JOIN members ON classid = p.tableoid AND objid = p.oid;

SELECT count(*) > 100 AS has_functions FROM functions;

-- A layer is read by a query, which a worker cannot run on a temporary or foreign table.
SELECT provolatile, proparallel, count(*) > 5 AS all_that_read_layers
FROM functions WHERE reads_layer GROUP BY 1, 2;

-- The exceptions among the others depend on the catalog or the encoding, or change tables, as an
-- import's do.
SELECT proname, provolatile, proparallel FROM functions
WHERE (provolatile <> 'i' AND is_callable OR proparallel <> 's') AND reads_layer IS NOT TRUE
  AND proname NOT LIKE 'seacow\_import\_%'
ORDER BY proname;

SELECT oid::regprocedure AS without_prefix FROM functions WHERE proname NOT LIKE 'seacow\_%';
SELECT oid::regprocedure AS privileged FROM functions WHERE prosecdef OR proleakproof;
SELECT f.oid::regprocedure AS depends_on_search_path
FROM functions f JOIN pg_language l ON l.oid = prolang
WHERE lanname NOT IN ('c', 'internal') AND prosqlbody IS NULL
  AND 'search_path=pg_catalog, pg_temp' = ANY (proconfig) IS NOT TRUE;

-- Array types are made by the server, and have no comment.
SELECT pg_describe_object(classid, objid, 0) AS without_comment
FROM members
WHERE NOT EXISTS (SELECT FROM pg_description WHERE (classoid, objoid) = (classid, objid))
  AND NOT EXISTS (SELECT FROM pg_type t WHERE (t.tableoid, typarray) = (classid, objid))
  AND classid <> 'pg_class'::regclass;

SELECT castsource::regtype, casttarget::regtype AS with_wrong_context
FROM pg_cast c JOIN members ON classid = c.tableoid AND objid = c.oid
WHERE castcontext <> CASE casttarget WHEN 'seacow'::regtype THEN 'a'
                                     WHEN 'seacow_layer'::regtype THEN 'i' ELSE 'e' END::"char";

-- Under a name that the server uses too, such an operator would capture users' queries.
SELECT o.oid::regoperator AS takes_integer_arrays
FROM pg_operator o JOIN members ON classid = o.tableoid AND objid = o.oid
WHERE 'int[]'::regtype IN (oprleft, oprright)
  AND oprname IN (SELECT oprname FROM pg_operator WHERE oprnamespace = 'pg_catalog'::regnamespace);

SELECT amname, opcintype::regtype, amvalidate(c.oid)
FROM pg_opclass c JOIN members ON classid = c.tableoid AND objid = c.oid
     JOIN pg_am ON pg_am.oid = opcmethod
ORDER BY amname, opcintype::regtype::text;

-- These alone are not strict, and only in the arguments that say so.
SELECT proname FROM functions WHERE is_callable AND NOT proisstrict ORDER BY proname;
SELECT seacow_from_npy(NULL) AS data, seacow_from_npy(seacow_to_npy('{1}'), NULL) AS origin,
       seacow_from_npy(seacow_to_npy('{1}'), options => NULL) AS options,
       seacow_to_npy(NULL, 0) AS a, seacow_set(NULL, '{1}', 1) AS a,
       seacow_set('{1}', NULL, 1) AS pos, seacow_overlay(NULL, '{1}') AS a;

-- Programs depend on these names and defaults.
\pset format unaligned
\pset tuples_only on
SELECT format('%s(%s) -> %s', proname, pg_get_function_arguments(oid), pg_get_function_result(oid))
FROM functions
WHERE substr(proname, 8) = ANY ('{
    any, bounds, box, cell_type, check, contains, count, filter, from_npy, info, lower, map, max,
    min, mosaic, ndims, offset, overlay, range, raw, recode, scale, set, set_scale, shape, shift,
    slice, stats, stats_agg, sum, tiles, to_npy, upper, value, window}')
ORDER BY proname, pg_get_function_arguments(oid) COLLATE "C";

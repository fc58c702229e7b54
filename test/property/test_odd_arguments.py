"""Every function that SQL can call, on awkward arguments, gives an error or a sound result."""
import psycopg2
import pytest

from support.generate import pick

# In the order of the catalog, so that a seed always gives the same calls. The functions in
# PL/pgSQL make an import's tables.
FUNCTIONS = """
SELECT proname, prokind = 'a', prorettype::regtype::text, provariadic <> 0,
       ARRAY(SELECT unnest(proargtypes)::regtype::text)
FROM pg_proc
WHERE proname LIKE 'seacow\\_%' AND 'internal'::regtype <> ALL (proargtypes::oid[] || prorettype)
  AND 'regclass'::regtype <> ALL (proargtypes)
  AND prolang <> (SELECT oid FROM pg_language WHERE lanname = 'plpgsql')
ORDER BY oid"""

LEAST, MOST = -2 ** 31, 2 ** 31 - 1
ON_MAP = "seacow_set_transform({}, '{{0,1,0,90,0,-1}}', 4326)"
ARRAYS = [
    "'{NaN,-0,Infinity}'", "'int8={{NULL}}'", "'uint64={{{{{{0,18446744073709551615}}}}}}'",
    f"'[{MOST - 1}:{MOST}][{LEAST}:{LEAST + 1}]={{{{1,2}},{{3,NULL}}}}'",
    f"'[{LEAST}:{LEAST}]={{1}}'",
    "seacow_set_scale('{{1,2},{3,4}}', -1e300, 1)", ON_MAP.format("'{{1,2},{3,4}}'"),
    ON_MAP.format(f"'[{MOST}:{MOST}][{MOST}:{MOST}]={{{{1}}}}'"),
    *(f"seacow_recode('{{{{1,2}},{{3,NULL}}}}', '{options}')"
      for options in ["codec=sparse", "codec=binned", "prefix_sums=on"]),
    f"seacow_set_times('[{MOST}:{MOST}]={{1}}', 1, '{{200000-12-31}}')",
    "seacow_set_cf_times('{{1,2},{3,4}}', 2, '{-1696000,59}', 'days since 0-1-1', '360_day')",
    "seacow_set_axis('{{1,2},{3,4}}', 1, 'x', '{1e308,1.7e308}', '%s%n')",
]
LAYERS = {
    "flat": [ON_MAP.format("'{{1,2},{3,NULL}}'"), ON_MAP.format("'[3:3][1:2]={{5,6}}'")],
    "cube": [ON_MAP.format("seacow_set_times('{{{1,NaN}},{{3,4}}}', 1, '{2000-01-01,2001-1-1}')")],
    "far": [ON_MAP.format(f"'[{index}:{index}][{index}:{index}]={{{{1}}}}'")
            for index in [LEAST, MOST]],
    "mixed": ARRAYS, "nothing": [],
}
LISTS = ["{}", "{1}", "{1,1}", "{2,2}", "{0,0}", "{-1,-1}", "{1,NULL}", "{{1,1}}", "[-9:-8]={1,2}",
         "{1,1,1}", "{0,1,0,0,0,-1}", "{{0,1,0},{0,0,-1}}", "[0:5]={0,1,0,0,0,NULL}",
         "{1,1,1,1}", "{1,1,1,1,1,1,1}"]
WHOLE_LISTS = LISTS + [f"{{{MOST},{MOST}}}", f"{{{LEAST},{LEAST}}}", f"{{{MOST}}}", f"{{{LEAST}}}"]
REAL_LISTS = LISTS + ["{NaN,NaN,NaN}", "{1e30,-Infinity,Infinity}", "{NaN,0,1,1,1e30}",
                      "{0,1e-30,0,1e30,0,Infinity}"]
NUMBERS = [0, 1, 0.5, -1, "NaN", "Infinity", "-Infinity", 1e308, -1e308, 5e-324, 2 ** 63]

LITERALS = {
    "integer": [0, 1, 2, 3, -1, 7, LEAST, MOST], "bigint": [0, -1, 2 ** 63 - 1, -2 ** 63],
    "oid": [0], "boolean": [True, False], "double precision": NUMBERS, "numeric": NUMBERS,
    "text": ["", "a", "mean", "count", "mode", "[)", "first", "uint8", "viridis", "%s%n",
             "season", "days since 1-1-1"],
    "timestamp with time zone[]": ["{}", "{NULL}", "{infinity}", "{{2000-01-01}}",
                                   "{4713-01-01 BC,200000-01-01}", "{294276-01-01,2000-01-01}"],
    "timestamp with time zone": ["2000-01-01", "infinity", "-infinity", "4713-01-01 BC"],
    "tstzrange": ["(,)", "empty", "[-infinity,infinity]", "(294276-12-31,)"],
    "cstring": ["", "{1}", "[*]"], "cstring[]": ["{}", "{NULL}", "{{uint8,2}}"],
    "bytea": ["", "x", "x" * 80], "smallint[]": LISTS, "integer[]": WHOLE_LISTS,
    "bigint[]": WHOLE_LISTS, "real[]": REAL_LISTS, "double precision[]": REAL_LISTS,
    "numeric[]": REAL_LISTS, "numrange": ["(,)", "empty", "[NaN,NaN]", "(1e999,)", "[-1e999,2]"],
    "point": ["(0,90)", "(NaN,0)", "(1e308,-Infinity)"],
    "box": ["(0,0),(9,90)", "(NaN,0),(1,1)", "(-Infinity,-1e308),(Infinity,1e308)"],
    "seacow_box": ["[*]", "[1:1]", "[1:2,*]", f"[{MOST}:*,*:{LEAST}]", f"[{LEAST}:{MOST},1:1]"],
    "seacow_layer": LAYERS,
    "seacow_summary": ["(0,,,,,)", "(1,,,,,)", "(-1,1,1,1,1,1)", f"({2 ** 63 - 1},NaN,1,-1,2,1)"],
}
ARGUMENTS = {name: [f"'{literal}'::{name}" for literal in literals]
             for name, literals in LITERALS.items()}
ARGUMENTS["seacow"] = [f"{array}::seacow" for array in ARRAYS]
ARGUMENTS["anyarray"] = ARGUMENTS["integer[]"] + ["'{a,b}'::text[]"]
ARGUMENTS["seacow[]"] = ["'{}'::seacow[]", "'{NULL}'::seacow[]", *(
    f"ARRAY[[{array}], [{array}]]" for array in ARGUMENTS["seacow"])]
ARGUMENTS['"any"'] = ARGUMENTS["seacow[]"]

REFUSALS = (psycopg2.DataError, psycopg2.NotSupportedError, psycopg2.errors.ProgramLimitExceeded,
            psycopg2.errors.DatatypeMismatch, psycopg2.errors.QueryCanceled)


def random_argument(rng, type_name):
    choices = ARGUMENTS[type_name]
    return f"(CASE WHEN {rng.random() > 0.03} THEN {pick(rng, choices)} END)"


def test_every_function(db, rng):
    db.execute("SET jit = off; SET statement_timeout = '200ms'")  # some of them have no end
    for table, tiles in LAYERS.items():
        db.execute(f"CREATE TABLE {table} (tile) AS "
                   f"SELECT unnest(ARRAY[{', '.join(tiles)}]::seacow[])")
    functions = db.rows(FUNCTIONS)
    answered = set()
    for name, is_aggregate, result, is_variadic, types in functions:
        for _ in range(12 * len(types)):
            arguments = [random_argument(rng, type_name) for type_name in types]
            arguments[-1] = "VARIADIC " * is_variadic + arguments[-1]
            call = f"{name}({', '.join(arguments)})" + " FROM generate_series(1, 2)" * is_aggregate
            test = "seacow_check(result)" if result == "seacow" else "true"
            try:
                assert all(db.column(f"SELECT {test} IS NOT false FROM "
                                     f"(SELECT {call} LIMIT 100) call (result)")), call
                answered.add(name)
            except REFUSALS:
                pass
            except psycopg2.Error as error:
                pytest.fail(f"{call}: {error}")
    assert len(answered) > 100

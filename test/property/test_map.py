"""seacow_map gives what PostgreSQL computes from the same expression, cell by cell."""
import numpy as np
import pytest

from support.arrays import CELL_TYPES, Array, assert_same, assert_same_values
from support.generate import pick, random_array, random_shape

# A form is its text for seacow_map, with X for a number and C for a condition. Where SQL would
# raise an error for a value outside the domain, the second text is SQL that gives NULL instead.
NUMBER_FORMS = [
    "(X + X)", "(X - X)", "(X * X)", "(- X)", "(X + X * X)", "(X - X - X)",
    ("(X / X)", "({} / nullif({}, 0))"),
    ("sqrt(X)", "(CASE WHEN {0} >= 0 THEN sqrt({0}) END)"),
    ("ln(X)", "(CASE WHEN {0} > 0 THEN ln({0}) END)"),
    "abs(X)", "sign(X)", "floor(X)", "ceil(X)", "round(X)", "trunc(X)", "atan2(X, X)",
    "coalesce(X, X)", "coalesce(X, X, X)", "nullif(X, X)", "least(X, X)", "greatest(X, X, X)",
    "CASE WHEN C THEN X END", "CASE WHEN C THEN X WHEN C THEN X ELSE X END",
    "CASE X WHEN X THEN X ELSE X END",
    ("(C)", "({})::int::float8"),
]
CONDITION_FORMS = [
    "X = X", "X <> X", "X < X", "X <= X", "X > X", "X >= X", "X IS NULL", "X IS NOT NULL",
    "X IN (X, X)", "X NOT IN (X, X)", "X BETWEEN X AND X", "X NOT BETWEEN X AND X",
    "(C AND C)", "(C OR C)", "(NOT C)", "(C OR NOT C AND C)",
]
CONSTANTS = ["0", "1", "2", "0.5", "100", "1e3", "NULL", "'NaN'", "'Infinity'"]

# name: the values that it is defined for, as SQL
FUNCTIONS = {
    "cbrt(a)": "true", "exp(a)": "true", "log(a)": "a > 0", "log10(a)": "a > 0",
    "sin(a)": "true", "cos(a)": "true", "tan(a)": "true", "atan(a)": "true",
    "asin(a)": "abs(a) <= 1", "acos(a)": "abs(a) <= 1", "sinh(a)": "true", "cosh(a)": "true",
    "tanh(a)": "true", "degrees(a)": "true", "radians(a)": "true", "ceiling(a) * pi()": "true",
    "a ^ 0.5": "a >= 0", "power(a, -1)": "a <> 0", "pow(2, a)": "true", "- a ^ 2": "true",
    "a ^ 2 ^ 3": "true",
}


def random_expression(rng, kind, depth, names):
    """(text for seacow_map, SQL)"""
    if kind == "X" and (depth <= 0 or rng.random() < 0.15):
        if rng.random() < 0.7:
            return (pick(rng, names),) * 2
        constant = pick(rng, CONSTANTS)
        return constant, f"(SELECT {constant}::float8)"

    form = pick(rng, NUMBER_FORMS if kind == "X" else CONDITION_FORMS[: 16 if depth > 0 else 12])
    form, sql = form if isinstance(form, tuple) else (form, None)
    words = form.replace("(", "( ").replace(")", " )").replace(",", " ,").split()
    parts = [random_expression(rng, word, depth - 1, names) for word in words if word in "XC"]
    template = " ".join("{}" if word in "XC" else word for word in words)
    return (template.format(*(text for text, _ in parts)),
            (sql or template).format(*(text for _, text in parts)))


def sql_array(values):
    return "{" + ",".join("NULL" if value is None else repr(value)
                          for value in values.ravel().tolist()) + "}"


def overlapping_arrays(rng, count):
    """Arrays that differ in everything but rank, and the corners of their overlap."""
    shape = np.array(random_shape(rng, pick(rng, [1, 2, 2, 3]), 1200))
    lower = rng.integers(-100, 100, len(shape))
    margins = rng.choice([0, 0, 1, 5], (count, 2, len(shape)))
    arrays = [random_array(rng, shape=tuple(shape + before + after), origin=tuple(lower - before),
                           extremes=False) for before, after in margins]
    return (arrays, np.max([array.origin for array in arrays], axis=0),
            np.min([array.upper for array in arrays], axis=0))


def test_random_expressions(db, rng, mode):
    for _ in range(6):
        arrays, lower, upper = overlapping_arrays(rng, 3)
        columns = [array.over(lower, upper).values for array in arrays]
        db.execute("""DROP TABLE IF EXISTS t, cells;
                      CREATE TABLE t AS SELECT %s AS a, %s AS b, %s AS c;
                      CREATE TABLE cells AS SELECT * FROM unnest(%s::float8[], %s::float8[],
                          %s::float8[]) WITH ORDINALITY cell (a, b, c, n)""",
                   *arrays, *map(sql_array, columns))
        for _ in range(12):
            text, sql = random_expression(rng, "X", rng.integers(1, 4), "abc")
            values = db.column(f"SELECT {sql} FROM cells ORDER BY n")
            expected = np.ma.array(np.array(values, float), mask=[v is None for v in values])
            print(text)
            assert_same_values(db.array("SELECT seacow_map(%s, a, b, c) FROM t", text),
                               Array(expected.reshape(columns[0].shape), lower))


def test_functions(db):
    numbers = np.linspace(-3, 3, 25)
    for call, domain in FUNCTIONS.items():
        actual, expected = db.row(f"""
            SELECT seacow_map(%s, array_agg(a)::seacow)::float8[],
                   array_agg(CASE WHEN {domain} THEN {call} END)
            FROM unnest(%s::float8[]) a""", call, numbers.tolist())
        assert actual == expected, call


@pytest.mark.parametrize("symbol, function", [
    ("+", np.add), ("-", np.subtract), ("*", np.multiply), ("/", np.divide)])
def test_operators(db, rng, symbol, function):
    def expected(x, y, origin):
        with np.errstate(all="ignore"):
            values = function(np.ma.getdata(x), np.ma.getdata(y))
        undefined = (np.ma.getdata(y) == 0) & (symbol == "/")
        mask = np.ma.getmaskarray(x) | np.ma.getmaskarray(y) | undefined
        return Array(np.ma.array(values, mask=mask), origin)

    for number in [0.0, -0.0, 0.1, -7.0, 1e-7, 1 / 3]:
        (a, b), lower, upper = overlapping_arrays(rng, 2)
        assert_same(db.array(f"SELECT %s {symbol} %s", a, b),
                    expected(a.over(lower, upper).values, b.over(lower, upper).values, lower))
        assert_same(db.array(f"SELECT %s {symbol} '{number}'::float8", a),
                    expected(a.values, number, a.origin))
        assert_same(db.array(f"SELECT '{number}'::float8 {symbol} %s", a),
                    expected(number, a.values, a.origin))


@pytest.mark.parametrize("cell_type", ["uint8", "int16", "uint32", "int64", "float64"])
def test_bit_operators(db, rng, cell_type):
    """The last two show the precedence, which is not Python's."""
    limit = 2 ** 40 if cell_type.endswith("64") else np.iinfo(cell_type).max
    a, b = (random_array(rng, cell_type, shape=(20, 30), origin=(1, 1), scales=False)
            for _ in "ab")
    x, y = (np.ma.array(rng.integers(0 if "u" in cell_type else -limit, limit, (20, 30)),
                        mask=array.stored.mask) for array in [a, b])
    a, b = a.replace(stored=x.astype(cell_type)), b.replace(stored=y.astype(cell_type))
    forms = {"a & b": x & y, "a | b": x | y, "a # b": x ^ y, "a >> (b & 63)": x >> (y & 63),
             "a << (b & 7)": x << (y & 7), "a | b & 12 = 4": (x | y) & 12 == 4,
             "a & 255 << 1 + 1": (x & 255) << 2}
    for simd in ["on", "off"]:
        db.execute(f"SET seacow.enable_simd = {simd}")
        results = db.arrays("SELECT seacow_map(form || '::int64', %s, %s) FROM unnest(%s) form",
                            a, b, list(forms))
        for result, expected in zip(results, forms.values(), strict=True):
            assert_same(result, Array(expected.astype("int64")))


@pytest.mark.parametrize("expression, array, message", [
    ("a & 1", "{1,2.5}", "a bit operator needs whole numbers, not 2.5"),
    ("1 | a", "{NaN}", "a bit operator needs whole numbers, not NaN"),
    ("a >> 0.5", "{1}", "a bit operator needs whole numbers, not 0.5"),
    ("1 << a", "{64}", "a shift must be by 0 to 63 bits, not 64"),
    ("1 >> a", "{-1}", "a shift must be by 0 to 63 bits, not -1"),
    ("a & 1", "uint64={9007199254740993}", "bit operators work on numbers under 2^53"),
    ("a >> 60", "int64={-9007199254740993}", "bit operators work on numbers under 2^53"),
    ("a & 9007199254740993", "{1}", "bit operators work on numbers under 2^53"),
    ("a << 52", "{3}", "bit operators work on numbers under 2^53"),
    ("pos[2]", "{1}", "pos[2]"), ("pos[0]", "{1}", "an axis from 1 to 6"),
    ("pos[a]", "{1}", "an axis from 1 to 6")])
def test_errors_of_bits_and_positions(db, expression, array, message):
    assert message in db.error("SELECT seacow_map(%s, %s)", expression, array)


def test_a_fraction_in_a_branch_that_is_not_taken(db):
    assert db.value("SELECT seacow_map(%s, '{3,2.5}')::int[]",
                    "CASE WHEN a = floor(a) THEN a & 1 END") == [1, None]


def test_positions(db, rng, mode):
    """The last two expressions have cells where the array has none."""
    for _ in range(6):
        array = random_array(rng, max_cells=3000, extremes=False)
        axis = int(rng.integers(array.ndims))
        index = np.indices(array.shape)[axis] + float(array.origin[axis])
        forms = {"a + {}": array.values + index, "coalesce(a, {})": array.values.filled(index),
                 "CASE WHEN {} & 3 = 2 THEN 1 END": np.ma.array(index * 0 + 1, mask=index % 4 != 2)}
        results = db.arrays("SELECT seacow_map(form, %s) FROM unnest(%s) form", array,
                            [form.format(f"pos[{axis + 1}]") for form in forms])
        for result, expected in zip(results, forms.values(), strict=True):
            assert_same_values(result, Array(expected, array.origin))


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_closing_cast(db, rng, cell_type):
    array = random_array(rng, "uint8", scales=False)
    values = array.values / 2.5
    rounded = values if cell_type.startswith("float") else np.ma.round(values)
    assert_same(db.array("SELECT seacow_map(%s, %s)", f"(a / 2.5)::{cell_type}", array),
                array.replace(stored=rounded.astype(cell_type)))


def test_stored_bytes_do_not_depend_on_the_processor(db, rng):
    """NULL lanes hold whatever the kernels left in them."""
    for cell_type in ["float32", "float64", "int32"] * 3:
        arrays, _, _ = overlapping_arrays(rng, 2)
        query = "SELECT md5(seacow_send(seacow_map(%s, %s, %s)))"
        expression = f"least(sqrt(abs(a / b)), 1e6 + a * 0)::{cell_type}"
        with db.settings({"seacow.enable_simd": "off"}):
            portable = db.value(query, expression, *arrays)
        assert db.value(query, expression, *arrays) == portable


@pytest.mark.parametrize("sql", [
    "SELECT seacow_map('nullif(a, -9999)::int64', 'int64={9007199254740993}')",
    "SELECT seacow_map('(a % 2)::uint8', 'uint64={9007199254740993}')",
    "SELECT seacow_map('(a - b)::int32', 'int64={-9007199254740992}', 'int64={-9007199254740993}')",
    "SELECT seacow_map('(a * a)::int64', 'int32={2147483647}')",
    "SELECT seacow_map('9007199254740993::uint64', '{1}')",
    "SELECT seacow_set('int64={1}', '{1}', 9007199254740993)",
    "CREATE TABLE t AS SELECT 'int64={1}'::seacow AS a; UPDATE t SET a[1] = -9007199254740993",
    "SELECT seacow_agg(ARRAY[1], 9007199254740993::numeric, 'int64')"])
def test_no_rounded_number_passes_for_an_exact_integer(db, sql):
    assert "may have been rounded" in db.error(sql)


def test_the_mask_of_large_integers(db):
    assert db.value("SELECT seacow_map('(a IS NULL)::uint8', '{9007199254740993,NULL}')::int[]") \
        == [0, 1]
    assert "may have been rounded" in db.error(
        "SELECT seacow_map('(a IS NULL OR a % 2)::uint8', '{9007199254740993}')")


def test_large_integers_where_nothing_is_rounded_unasked(db):
    largest = 2**53 - 1
    assert db.row(f"""
        SELECT seacow_map('nullif(a, -9223372036854775806)::int64',
                          'int64={{{largest},-9223372036854775806}}')::int8[],
               seacow_set('int64={{1}}', '{{1}}', {-largest})::int8[],
               seacow_overlay('int64={{1,2}}', 'int64[2:2]={{9007199254740993}}')::int8[],
               ('int64={{9007199254740993}}'::seacow * 2)::float8[]""") \
        == ([largest, None], [-largest], [1, 2**53 + 1], [2.0**54])

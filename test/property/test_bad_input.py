"""Bad input gets an error with the right SQLSTATE, and mangled input never a crash."""
import base64
import io
import struct

import numpy as np
import psycopg2
import pytest

from support.arrays import npy_bytes
from support.generate import pick, random_array

SYNTAX, INVALID = "invalid_text_representation", "invalid_parameter_value"
LIMIT, RANGE = "program_limit_exceeded", "numeric_value_out_of_range"
SUBSCRIPT, UNSUPPORTED = "array_subscript_error", "feature_not_supported"

LITERALS = {
    SYNTAX: ["", " ", "1", "{", "{1", "{1,}", "{,1}", "{1 2}", "{1}}", "{1}x", "{{1},2}", "{1,{2}}",
             "{{1},{2,3}}", "{0x10}", "{1e}", "{.}", "{-}", "{nul}", "{nullx}", "{é}", '{"1"}',
             "int8", "int8{1}", "={1}", "int8={1.5}", "int8={NaN}", "[1:2]={1}", "[2:1]={1}",
             "[1:1][1:1]={1}", "[1:*]={1}", "[1,1]={{1}}", "[1:2000000000][1:2000000000]={{1}}",
             "base64:", "base64:abc", "base64:ab!d", "base64:a=bc", "base64:====",
             "base64:AAAA\nAAA", "base64:AA==AAAA"],
    INVALID: ["{}", "{{}}", "int128={1}", "x" * 10000 + "={1}"],
    RANGE: ["uint8={256}", "uint8={-1}", "int64={9223372036854775808}", "float32={1e39}",
            "float32={1e-50}", "{1e309}", "{1e-999}", "{" + "9" * 100000 + "}",
            "[2147483648:2147483648]={1}"],
    LIMIT: ["{{{{{{{1}}}}}}}", "{" * 1000000, "[1:1]" * 7 + "={1}"],
}

BOXES = {
    SYNTAX: ["", "[]", "[10,20]", "1:2", "[1:2", "[1:]", "[:2]", "[1:2,]", "[1:2:3]", "[1.5:2]",
             "[1:2]x", "[1:2][3:4]", "[-*]"],
    SUBSCRIPT: ["[2:1]"],
    RANGE: ["[1:2147483648]", "[-2147483649:0]", "[1:" + "9" * 1000 + "]"],
    LIMIT: ["[*,*,*,*,*,*,*]"],
}

EXPRESSIONS = {
    SYNTAX: ["", "a +", "a a", "(a", "a)", "1 < a < 2", "a IS 1", "a NOT 1", "a IN ()", "abs()",
             "abs(a, a)", "atan2(a)", "nope(a)", "CASE END", "CASE WHEN a THEN 1", "a::", "a::int",
             "a::uint8 + 1", "a -- 1", "a; SELECT 1", "aa", "é", "'a'", "'1", "1a", "a[1]"],
    INVALID: ["b"],
    RANGE: ["1e999", "a * 1e308 * 10", "exp(1000)", "(a * 200)::uint8", "NaN::int32"],
    LIMIT: ["(" * 101 + "a" + ")" * 101, "abs(" * 2000, "a + " * 2500 + "a"],
}

POSITIONS = {
    SUBSCRIPT: ["{}", "{1}", "{1,1,1}", "{{1,1}}", "{1,1,1,1,1,1,1}"],
    "null_value_not_allowed": ["{1,NULL}"],
}


def npy_file(descr="'<i2'", shape="(2,)", order="False", data=bytes(4), version=b"\1\0"):
    header = f"{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}}}\n".encode()
    return b"\x93NUMPY" + version + struct.pack("<H", len(header)) + header + data


def npz_file():
    file = io.BytesIO()
    np.savez(file, np.ones(3))
    return file.getvalue()


NPY_FILES = {
    INVALID: [b"", npz_file(), npy_file(data=bytes(3)), npy_file(data=bytes(5)),
              npy_file(shape="(2000000000, 2000000000)"), npy_file(shape="(-2,)"),
              npy_file(shape="(0,)", data=b""), npy_file(shape="()", data=bytes(2)),
              npy_file(shape="2"), npy_file(order="0"), npy_file(descr="2"),
              npy_file(shape="(2,), 'shape': (2,)"), npy_file(shape="(2,), 'more': 1"),
              *(npy_file()[:size] for size in range(len(npy_file())))],
    LIMIT: [npy_file(shape="(1,1,1,1,1,1,2)"), npy_file(shape=f"({2 ** 64 + 2},)"),
            npy_file(shape=str((2 ** 16,) * 4), data=b""), npy_file(shape="(2,)" + " " * 60000)],
    UNSUPPORTED: [npy_file(version=b"\4\0"), *(npy_bytes(np.zeros(2, dtype)) for dtype in [
        "complex64", "U3", "S3", "object", "datetime64[s]", "i4,i4"])],
}

ARRAY = "'{{1,2},{3,4}}'::seacow"
REFUSALS = [
    ("%s::seacow", LITERALS),
    ("%s::seacow_box", BOXES),
    (f"seacow_map(%s, {ARRAY})", EXPRESSIONS),
    ("seacow_from_npy(%s)", NPY_FILES),
    *((f"seacow_{call}({ARRAY}, %s)", POSITIONS) for call in ["value", "shift", "tiles"]),
    (f"seacow_set({ARRAY}, %s, 1)", POSITIONS),
    (f"{ARRAY} @> %s::int[]", POSITIONS),
    ("seacow_contains('[1:2,*]', %s)", POSITIONS),
    *((f"seacow_{call}({ARRAY}, %s)", {SUBSCRIPT: ["[1:2]", "[*,*,*]"]})
      for call in ["window", "count", "sum", "any", "stats", "overlaps"]),
]


@pytest.mark.parametrize("call, cases", REFUSALS, ids=[call[:16] for call, _ in REFUSALS])
def test_refusals(db, call, cases):
    for condition, arguments in cases.items():
        for argument in arguments:
            error = db.error(f"SELECT {call}", argument)
            assert error.startswith(condition) and len(error) < 250, argument[:80]


def test_expressions_at_the_limits_work(db):
    for expression, value in [("(" * 100 + "a" + ")" * 100, 1), ("a+" * 4999 + "a", 5000),
                              ("NOT " * 2499 + "a", 0), ("- " * 4999 + "a", -1)]:
        assert db.value("SELECT (seacow_map(%s, '{1}'))[1]", expression) == value


def mangled(rng, original, alphabet):
    """With a byte or two changed, added or removed."""
    data = bytearray(original)
    for _ in range(pick(rng, [1, 1, 2])):
        at = rng.integers(len(data))
        data[at:at + pick(rng, [0, 1, 1])] = pick(rng, [b"", bytes([pick(rng, alphabet)])])
    return bytes(data)


@pytest.mark.parametrize("call, original", [
    ("convert_from(%s, 'UTF8')::seacow", b"int16[0:1][-5:-4]={{1,-2},{3,NULL}}"),
    ("convert_from(%s, 'UTF8')::seacow", b"{{1.5e3,-Infinity},{NaN,.5}}"),
    ("seacow_map(convert_from(%s, 'UTF8'), '{1,NULL}')",
     b"CASE WHEN a IN (1,2) OR NOT a<=3 THEN least(a,-1)/2 END::int8"),
    ("seacow_recode('{{1}}', convert_from(%s, 'UTF8'))", b"codec=packed,block=8x16,levels=2"),
    ("seacow_from_npy(%s)", npy_file(shape="(2, 1)")),
], ids=["integers", "floats", "expression", "options", "npy"])
def test_mangled_text_is_refused_or_gives_a_sound_array(db, rng, call, original):
    outcomes = set()
    for _ in range(300):
        try:
            outcomes.add(db.value(f"SELECT seacow_check({call})", mangled(rng, original, original)))
        except (psycopg2.DataError, psycopg2.NotSupportedError,
                psycopg2.errors.ProgramLimitExceeded):
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def copy_binary(db, field):
    rows = b"PGCOPY\n\xff\r\n\0" + struct.pack(">iihi", 0, 0, 1, len(field)) + field + b"\xff\xff"
    with db.connection.cursor() as cursor:
        cursor.copy_expert("COPY t FROM STDIN (FORMAT binary)", io.BytesIO(rows))


def test_altered_stored_bytes_are_refused(db, rng):
    refusals = (psycopg2.errors.DataCorrupted, psycopg2.errors.FeatureNotSupported)
    db.execute("CREATE TABLE t (a seacow)")
    for _ in range(15):
        stored = bytes(db.value("SELECT seacow_send(%s)", random_array(rng, max_cells=3000)))
        copy_binary(db, stored)
        for _ in range(5):
            flipped = bytearray(stored)
            flipped[int(len(stored) ** rng.random()) - 1] ^= 1 << rng.integers(8)
            for damaged in [flipped, stored[:rng.integers(1, len(stored))], stored + b"\0"]:
                with pytest.raises(refusals):
                    copy_binary(db, damaged)
                with pytest.raises(refusals):
                    db.execute("SELECT %s::seacow", "base64:" + base64.b64encode(damaged).decode())


def test_binary_boxes(db):
    db.execute("CREATE TABLE t (box seacow_box)")
    copy_binary(db, struct.pack(">BBiBiBBi", 2, 1, -5, 1, 7, 0, 1, 9))
    assert db.row("SELECT box, seacow_box_send(box)::text FROM t") == (
        "[-5:7,*:9]", r"\x0201fffffffb0100000007000100000009")
    for field in [b"", b"\7" + bytes(14), b"\1\0", b"\1\2\0", b"\1\0\0\0",
                  struct.pack(">BBiBi", 1, 1, 2, 1, 1)]:
        with pytest.raises((psycopg2.DataError, psycopg2.errors.ProtocolViolation)):
            copy_binary(db, field)


def test_callers_can_catch_input_errors(db):
    if db.connection.server_version < 160000:
        pytest.skip("pg_input_is_valid came with PostgreSQL 16")
    for text, type_name, valid in [("{1}", "seacow(uint8)", True), ("{1", "seacow", False),
                                   ("{256}", "seacow(uint8)", False), ("[*]", "seacow_box", True),
                                   ("base64:AAAA", "seacow", False), ("[1]", "seacow_box", False)]:
        assert db.value("SELECT pg_input_is_valid(%s, %s)", text, type_name) == valid


@pytest.mark.parametrize("work", [
    "seacow_map(repeat('sin(a) + ', 1000) || 'a', array_fill(1, '{2000,2000}')::seacow)",
    "count(*) FROM (SELECT seacow_tiles(a, '{1,1}') FROM (SELECT seacow_mosaic(a) FROM (VALUES "
    "('{{1}}'::seacow), ('[9999:9999][9999:9999]={{1}}')) t (a)) t (a)) tiles"])
def test_long_work_can_be_cancelled(db, work):
    db.execute("SET statement_timeout = '200ms'")
    assert db.error(f"SELECT {work}").startswith("query_canceled")

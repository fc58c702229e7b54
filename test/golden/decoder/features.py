"""Everything that the format has, and which of it a value uses."""
import contextlib
import contextvars
import itertools

TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64",
         "float32", "float64"]
CODECS = ["entropy", "packed", "binned", "sparse"]
OPTIONS = ["codec", "block", "chunk", "levels", "bins", "binning", "bins_per_chunk", "prefix_sums"]
MODES = ["wavelet", "wavelet in the body", "strips", "direct", "categorical"]
ITEMS = ["keys", "decimals", "magnitudes"]
CODERS = ["PFor", "PForDelta", "bounded FPC"]
FORMS = ["empty", "cells", "table", "subcubes", "terms"]
FLAGS = ["scaled", "georeferenced", "geographic", "repeats columns", "coordinates"]
CALENDARS = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]
RULES = ["listed numbers", "listed times", "linear", "linear float32", "steps", "month starts",
         "month middles", "month ends"]
LANES = [16, 32, 64]
FLOATS = TYPES[-2:]

# A topic's features are all the ways to take one choice from each of its lists. The golden files
# hold these names, in which a "layer" is a list of exceptions, and the "groups" of a mask or a
# preview are preview cells.
TOPICS = {
    "type": [TYPES, CODECS],
    "least and greatest key": [TYPES],
    "full wavelet of 1024 slots or more": [TYPES],
    "axes": [range(1, 7), CODECS],
    "no cells": [CODECS],
    "lead": [CODECS],
    "over 2^32 positions": [CODECS],
    "option": [OPTIONS],
    "flag": [FLAGS],
    "format 2": [["header alone", *CODECS]],
    "calendar": [CALENDARS],
    "piece": [RULES],
    "micros": [range(4)],
    "coordinates": [["gap", "none", "skipped"]],
    "summary": [["only child", "only NaNs", "some NaNs", "one key", "infinite cell", "overflow"]],
    "grid": [["levels within a chunk", "levels above chunks"]],
    "constant": [["root", "node", "block"]],
    "record": [["full", "absent candidate", "near sizes", "width without sizes",
                "no stored child", "several pages"]],
    "pages on a path": [[1, 2, 3]],
    "sequence": [["Rice", "plain"], ["empty", "head", "one code", "codes differ", "code 0"]],
    "plane": [LANES, [1, 2, 4, 8]],
    "whole lane": [LANES],
    "mask": [["cells", "layer", "groups"], ["bits", "gap list"]],
    "gap list": [["as it is", "inverted", "one axis", "several axes"]],
    "block": [["one key", "no coded cells"]],
    "mode": [MODES, ["small block", "4096 slots or more"]],
    "wavelet axes": [range(1, 7)],
    "wavelet": [["entropy", "packed"], LANES, ["full", "masked"]],
    "levels": [[0, 1, 2, 3, 4, 5]],
    "strips": [["full", "masked"]],
    "direct": [LANES],
    "categorical": [["full", "masked"]],
    "items": [["block", "bin"], FLOATS, ITEMS],
    "divisor": [["block", "bin"]],
    "layer": [["one key", "each cell's key"]],
    "layers": [[1, 2, 3, 4]],
    "palette": [LANES],
    "palette in": [["wavelet in the body", "strips"]],
    "preview": [["low band", "thumbnail"], ["all groups", "masked"]],
    "binned": [["root is a segment", "several segments", "several chunks", "one key", "NaNs",
                "misfits"]],
    "coder": [CODERS, LANES],
    "patches": [["none", "by index", "by bitmap"]],
    "sparse": [["one group", "several groups", "several levels", "one key", "runs",
                "single cells", "jumps", "stretches"]],
    "prefix sums": [CODECS],
    "units": [["integers", "float32", "float64", "decimal float32", "decimal float64"]],
    "boxes": [["blocks", "doubled"]],
    "face": [FORMS],
    "sums": [["table", "subcubes", "terms"], ["signed", "unsigned"]],
    "table": [["with counts", "without counts"]],
}


def _name(topic, choices):
    return f"{topic}: {', '.join(map(str, choices))}"


ALL = {_name(topic, choices) for topic, lists in TOPICS.items()
       for choices in itertools.product(*lists)}

_noted = contextvars.ContextVar("noted")


def note(topic, *choices, when=True):
    if when:
        assert _name(topic, choices) in ALL, f"unlisted feature {_name(topic, choices)}"
        _noted.get().add(_name(topic, choices))


@contextlib.contextmanager
def recording():
    """Gives the set that `note` fills."""
    token = _noted.set(set())
    try:
        yield _noted.get()
    finally:
        _noted.reset(token)

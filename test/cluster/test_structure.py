"""The rules that docs/architecture.md gives for the sources: includes point one way, and an
operation knows no layout."""
import graphlib
import re

import pytest

from support.paths import CHECKOUT

SOURCES = CHECKOUT / "src"

# Each layer may include itself and those that are listed for it.
CORE = ["core/base", "core/kernels", "core/codec", "core/store", "core/ops"]
LAYERS = {layer: CORE[:index] for index, layer in enumerate(CORE)} | {
    "png": CORE, "pg": CORE + ["png"], "client": CORE, "cli": CORE + ["png", "client"],
    "gdal": ["client"]}

# A layout's folder, table or codec, and the test of which one an array has.
LAYOUT_NAME = re.compile(r"store/(block_tree|binned|sparse)/"
                         r"|\bsc_\w*(block_tree|binned|sparse)\w*"
                         r"|\bSC_CODEC_(ENTROPY|PACKED|BINNED|SPARSE)\b")


def read_sources():
    return {str(path.relative_to(SOURCES)): path.read_text()
            for path in sorted(SOURCES.rglob("*")) if path.suffix in (".c", ".h", ".cpp")}


def includes(sources):
    """Pairs of a file and one of the project's that it includes."""
    return [(name, included) for name, text in sources.items()
            for included in re.findall(r'^\s*#\s*include\s+"(.+)"', text, re.MULTILINE)
            if included in sources]


def cycles(sources):
    """One cycle of modules, if there is any. A module is a .c file with its header."""
    graph = graphlib.TopologicalSorter()
    for name, included in includes(sources):
        if name[:-2] != included[:-2]:
            graph.add(included[:-2], name[:-2])
    try:
        graph.prepare()
    except graphlib.CycleError as error:
        return [" -> ".join(error.args[1])]
    return []


def layer_of(name):
    found = [layer for layer in LAYERS if name.startswith(layer + "/")]
    assert found, f"{name} is in no layer"
    return found[0]


def includes_against_the_layers(sources):
    return [f"{name} includes {included}" for name, included in includes(sources)
            if layer_of(included) not in [layer_of(name), *LAYERS[layer_of(name)]]]


def layouts_named_by_operations(sources):
    return [f"{name} names {match[0]}" for name, text in sources.items()
            if name.startswith("core/ops/") for match in LAYOUT_NAME.finditer(text)]


RULES = {
    cycles: {"core/base/a.c": '#include "core/base/b.h"', "core/base/a.h": "",
             "core/base/b.c": '#include "core/base/a.h"', "core/base/b.h": ""},
    includes_against_the_layers: {"core/store/a.c": '#include "core/ops/b.h"', "core/ops/b.h": ""},
    layouts_named_by_operations: {"core/ops/a.c": "if (sc_array_is_sparse(array))"},
}


@pytest.mark.parametrize("breaches", RULES, ids=lambda rule: rule.__name__)
def test_the_sources_have_no(breaches):
    assert len(breaches(RULES[breaches])) == 1, "the rule misses a made-up breach"
    assert breaches(read_sources()) == []

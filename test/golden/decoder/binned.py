"""binned.md: the cells of codec=binned."""
import dataclasses
import itertools
import math

from golden.decoder import summaries
from golden.decoder.blocks import ValueMap
from golden.decoder.features import CODERS, note
from golden.decoder.fields import Fields, unzigzag
from golden.decoder.grid import position_at, room
from golden.decoder.sequences import read_planes

BIN, CHUNK, SEGMENT = range(3)


@dataclasses.dataclass
class Node:
    tile: list
    level: int
    summary: summaries.Summary
    positions: bytes
    residuals: bytes
    bins: int = 1
    below: bytes = b""
    record: bytes = b""


def _segment_level(grid):
    return max(level for level in range(grid.chunk_level + 1)
               if math.prod(grid.sides(level)) <= 2 ** 16)


def read(value):
    assert set(value.parameters) <= {0, 1, 2}
    tree = value.sections[0]
    below_size = len(tree) - value.parameters.get(2, 0)
    level = SEGMENT + value.grid.root_level - _segment_level(value.grid)
    note("binned", "root is a segment" if level == SEGMENT else "several segments")
    return _read_cells(value, Node(value.grid.root, level, value.summary, value.sections[1],
                                   value.sections[2], value.parameters[0], tree[:below_size],
                                   tree[below_size:]))


def _read_cells(value, node):
    cells = {}
    if node.level == BIN:
        assert node.summary.count <= value.parameters[1]
        fields = Fields(node.positions)
        gaps = _read_patched(fields, node.summary.count, 16)
        slots = itertools.accumulate(gap + 1 for gap in gaps)
        assert fields.ended
        keys = _read_residuals(Fields(node.residuals), value.type, node.summary)
        cells = {position_at(node.tile, slot - 1): key for slot, key in zip(slots, keys)}
    else:
        for child in _read_record(value, node):
            cells.update(_read_cells(value, child))
    summaries.verify(node.summary, value.type, list(cells.values()))
    return cells


def _read_tiles(value, node, record):
    """The tile of each child."""
    if node.level > SEGMENT:
        level = _segment_level(value.grid) + node.level - SEGMENT
        return [tile for tile in value.grid.candidates(node.tile, level) if record.u(1)]
    bins, per_chunk = value.options["bins"] + 3, value.options["bins_per_chunk"]
    most = math.ceil(bins / per_chunk) if node.level == SEGMENT else min(bins, per_chunk)
    count = record.upto(most - 1) + 1
    note("binned", "several chunks", when=node.level == SEGMENT and count > 1)
    return [node.tile] * count


def _read_record(value, node):
    record = Fields(node.record)
    tiles = _read_tiles(value, node, record)
    reader = summaries.Children(value.type, node.summary, len(tiles))
    positions, residuals, below = Fields(node.positions), Fields(node.residuals), Fields(node.below)
    bins_left = node.bins
    children = []
    for number, tile in enumerate(tiles, 1):
        is_last = number == len(tiles)
        child = Node(tile, node.level - 1, reader.read(record, room(value.grid.box(tile))),
                     positions.share(record, is_last), residuals.share(record, is_last))
        if child.level > BIN:
            child.bins = bins_left if is_last else record.upto(bins_left)
            share = below.share(record, is_last)
            size = record.upto(len(share)) if child.level > CHUNK else 0
            child.below, child.record = share[:size], share[size:]
        bins_left -= child.bins
        children.append(child)
    record.pad()
    assert record.ended and below.ended and bins_left == 0
    return children


def _read_patched(fields, n, lane):
    heads = [(fields.u(7), fields.u(1)) for _ in range(0, n, 64)]
    packs = [read_planes(fields, k, lane) for k, _ in heads[:n // 64]]
    packs += [[fields.u(k) for _ in range(n % 64)] for k, _ in heads[n // 64:]]
    for pack, (k, has_patches) in zip(packs, heads):
        note("patches", "none", when=not has_patches)
        for index, patch in _read_patches(fields, len(pack)) if has_patches else []:
            pack[index] += patch << k
    fields.pad()
    return [number for pack in packs for number in pack]


def _read_patches(fields, m):
    p, h = 1 + fields.u(6), 1 + fields.u(6)
    note("patches", "by index" if 6 * p < m else "by bitmap")
    if 6 * p < m:
        return [(fields.u(6), fields.u(h)) for _ in range(p)]
    indexes = [index for index in range(m) if fields.u(1)]
    assert len(indexes) == p
    return [(index, fields.u(h)) for index in indexes]


def _read_residuals(fields, cell_type, summary):
    note("binned", "NaNs", when=summary.nans)
    if summary.has_one_key:
        note("binned", "one key")
        assert fields.ended
        return [summary.min] * summary.count

    flags = fields.u(8)
    value_map = ValueMap(fields, flags, cell_type, summary, "bin")
    coder = CODERS[flags >> 5]
    note("coder", coder, value_map.lane)
    read_codes = _read_bounded_fpc if coder == "bounded FPC" else _read_patched
    codes = read_codes(fields, summary.count, value_map.lane)
    if coder == "PForDelta":
        codes = itertools.accumulate(map(unzigzag, codes))
    keys = [value_map.key(code) for code in codes]
    while not fields.ended:
        note("binned", "misfits")
        index = fields.varint()
        keys[index] = fields.u(cell_type.width)
    return keys


def _read_bounded_fpc(fields, n, lane):
    b = fields.u(8)
    choices = [fields.u(1) for _ in range(n)]
    fields.pad()
    shift = max(b - 10, 0)
    values, strides = [0] * 1024, [0] * 1024
    v = s = last = 0
    codes = []
    for choice, x in zip(choices, _read_patched(fields, n, lane)):
        code = x ^ ((last + strides[s]) % 2 ** b if choice else values[v])
        stride = (code - last) % 2 ** b
        values[v], strides[s], last = code, stride, code
        v = (v << 4 ^ code >> shift) % 1024
        s = (s << 2 ^ stride >> shift) % 1024
        codes.append(code)
    return codes

"""sparse.md: the cells of codec=sparse."""
import collections
import dataclasses

from golden.decoder import summaries
from golden.decoder.blocks import Block
from golden.decoder.features import note
from golden.decoder.fields import Fields
from golden.decoder.grid import position_at, room

Totals = collections.namedtuple("Totals", "leaves body tree summary")


@dataclasses.dataclass
class Node:
    box: list
    summary: summaries.Summary
    level: int
    leaves: int
    tree: bytes
    body: bytes


def read(value):
    assert set(value.parameters) == {0, 1} and not value.sections[1]
    root = Node(value.grid.bounds, value.summary, value.parameters[1], value.parameters[0],
                value.sections[0], value.sections[2])
    note("sparse", "one group" if root.leaves == 1 else "several groups")
    note("sparse", "several levels", when=root.level > 1)
    return _read_branch(value.type, root)


def _read_branch(cell_type, node):
    assert node.level >= 1
    cells = {}
    for child in _read_record(cell_type, node):
        cells.update((_read_leaf if child.leaves == 1 else _read_branch)(cell_type, child))
    summaries.verify(node.summary, cell_type, list(cells.values()))
    return cells


def _read_row(record, node, tree_width):
    box = [span[record.upto(len(span) - 1):record.upto(len(span) - 1) + 1] for span in node.box]
    return box, Totals(record.upto(node.leaves), record.upto(len(node.body)),
                       record.u(tree_width), record.u(14))


def _read_record(cell_type, node):
    record = Fields(node.tree)
    count, tree_width = record.u(4) + 1, record.u(5)
    boxes, totals = zip(*(_read_row(record, node, tree_width) for _ in range(count)))
    start = record.place
    child_summaries = []
    for box, total in zip(boxes, totals):
        reader = summaries.Children(cell_type, node.summary, min(count, 2))
        child_summaries.append(reader.read(record, room(box)))
        assert record.place - start == total.summary
    record.pad()
    tree = record.rest()
    assert totals[-1][:3] == (node.leaves, len(node.body), len(tree))
    return [Node(box, summary, node.level - 1, own.leaves - before.leaves,
                 tree[before.tree:own.tree], node.body[before.body:own.body])
            for box, summary, before, own
            in zip(boxes, child_summaries, (Totals(0, 0, 0, 0),) + totals, totals)]


def _read_offsets(fields, count, last):
    difference_width, length_width = fields.u(6), fields.u(4)
    runs = fields.upto(count - 1) + 1
    jump_count = fields.upto(runs - 1) + 1
    stretches = [(0, 0)] + [(fields.upto(count - 1), fields.upto(count - 1))
                            for _ in range(64, runs, 64)]
    jumps = [fields.upto(last) for _ in range(jump_count)]
    note("sparse", "runs" if length_width else "single cells")
    note("sparse", "stretches", when=len(stretches) > 1)
    note("sparse", "jumps", when=jump_count > len(stretches))

    offsets = []
    for run in range(runs):
        difference, length = fields.u(difference_width), fields.u(length_width) + 1
        if run % 64 == 0:
            assert difference == 0
            assert stretches[run // 64] == (jump_count - len(jumps), len(offsets))
        start = offsets[-1] + difference if difference else jumps.pop(0)
        offsets += range(start, start + length)
    fields.pad()
    assert not jumps and len(offsets) == count and offsets == sorted(set(offsets))
    return offsets


def _read_leaf(cell_type, node):
    assert not node.tree and len(node.body) <= 8192
    fields = Fields(node.body)
    count = node.summary.count
    offsets = _read_offsets(fields, count, room(node.box) - 1)
    if node.summary.has_one_key:
        note("sparse", "one key")
        assert fields.ended
        keys = [node.summary.min] * count
    else:
        length = min(length for length in (64, 128, 256) if length >= count)
        synopsis = fields.bytes(fields.varint())
        keys = Block(synopsis, fields.rest(), [length], cell_type, node.summary, 5,
                     "entropy").keys[:count]
    summaries.verify(node.summary, cell_type, keys)
    return {position_at(node.box, offset): key for offset, key in zip(offsets, keys)}

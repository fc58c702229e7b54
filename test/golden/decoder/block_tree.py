"""value.md, "The tree": the cells of codec=entropy and codec=packed."""
import dataclasses

from golden.decoder import summaries
from golden.decoder.blocks import Block
from golden.decoder.features import note
from golden.decoder.fields import Fields
from golden.decoder.grid import positions, room


@dataclasses.dataclass
class Node:
    tile: list
    box: list
    level: int
    summary: summaries.Summary
    blocks: int = 1
    pages: int = 1  # on the path from the root
    near: bytes = b""
    far: bytes = b""
    synopsis: bytes = b""
    body: bytes = b""

    @property
    def is_full(self):
        return self.summary.count == room(self.box)

    @property
    def is_constant(self):
        return self.is_full and self.summary.has_one_key


def read(value):
    grid = value.grid
    assert set(value.parameters) <= {0, 1}
    tree = value.sections[0]
    near_size = len(tree) - value.parameters.get(1, 0)
    root = Node(grid.root, grid.bounds, grid.root_level, value.summary,
                grid.blocks_in(grid.root) - value.parameters.get(0, 0), 1,
                tree[:near_size], tree[near_size:], value.sections[1], value.sections[2])
    note("grid", "levels within a chunk", when=grid.chunk_level > 0)
    note("grid", "levels above chunks", when=grid.root_level > grid.chunk_level)
    return _read_cells(value, root)


def _read_cells(value, node):
    if node.is_constant:
        note("constant", "root" if node.box == value.grid.bounds else
             "node" if node.level else "block")
        assert not (node.near or node.far or node.synopsis or node.body)
        assert node.blocks == value.grid.blocks_in(node.tile)
        cells = dict.fromkeys(positions(node.box), node.summary.min)
    elif node.level == 0:
        note("pages on a path", min(node.pages, 3))
        assert node.blocks == 1 and not (node.near or node.far)
        block = Block(node.synopsis, node.body, list(map(len, node.tile)), value.type, node.summary,
                      value.options["levels"], value.codec)
        if block.preview:
            value.previews.append((node.tile, block.preview))
        cells = {position: key for position, key in zip(positions(node.tile), block.keys)
                 if key is not None}
    else:
        cells = {}
        for child in _read_record(value, node):
            cells.update(_read_cells(value, child))
    summaries.verify(node.summary, value.type, list(cells.values()))
    return cells


def _read_children(value, node, record):
    """Parts 1 and 2 of a record."""
    grid = value.grid
    candidates = grid.candidates(node.tile, node.level)
    tiles = [tile for tile in candidates if node.is_full or record.u(1)]
    note("record", "full", when=node.is_full)
    note("record", "absent candidate", when=tiles != candidates)

    reader = summaries.Children(value.type, node.summary, len(tiles), node.is_full)
    children = []
    blocks_left = node.blocks
    for tile in tiles:
        box = grid.box(tile)
        child = Node(tile, box, node.level - 1, reader.read(record, room(box)), pages=node.pages)
        if child.level == 0 or child.is_full:
            child.blocks = grid.blocks_in(tile)
        else:
            child.blocks = blocks_left if tile is tiles[-1] else record.upto(blocks_left)
        blocks_left -= child.blocks
        children.append(child)
    assert blocks_left == 0
    return children


def _read_record(value, node):
    record = Fields(node.near)
    children = _read_children(value, node, record)
    stored = [child for child in children if not child.is_constant]
    note("record", "no stored child", when=not stored)
    level = node.level - 1
    depth = 6 // sum(axis.root > axis.block for axis in value.grid.axes)
    start_pages = level > 0 and level % depth == 0
    note("record", "several pages", when=start_pages and len(stored) > 1)

    synopsis, body, far = Fields(node.synopsis), Fields(node.body), Fields(node.far)
    for child in stored:
        child.synopsis, child.body, child.far = (part.share(record, child is stored[-1])
                                                 for part in (synopsis, body, far))
        if start_pages:
            size = record.upto(len(child.far))
            child.near, child.far = child.far[:size], child.far[size:]
            child.pages += 1

    sizes = []
    if level > 0 and not start_pages and stored and stored[-1] is not children[0]:
        width = record.u(4)
        sizes = [record.u(width) for _ in stored[1:]]
        note("record", "near sizes" if sizes else "width without sizes")
    record.pad()
    if level > 0 and not start_pages and stored:
        for child, size in zip(stored, sizes):
            child.near = record.bytes(size)
        stored[-1].near = record.rest()
    assert record.ended and synopsis.ended and body.ended and far.ended
    return children

"""value.md, "The grid"."""
import dataclasses
import itertools
import math


@dataclasses.dataclass
class Axis:
    lower: int
    upper: int
    lead: int
    block: int
    chunk: int

    def __post_init__(self):
        self.origin = self.lower - self.lead
        self.root = max(self.block, (self.upper - self.origin).bit_length())


def positions(box):
    """In row-major order. A box is a range for each axis."""
    return itertools.product(*box)


def room(box):
    return math.prod(map(len, box))


def position_at(box, offset):
    """The position that has this row-major place in the box."""
    assert offset < room(box)
    return tuple(span[offset // room(box[i + 1:]) % len(span)] for i, span in enumerate(box))


class Grid:
    """A node is known by its `tile`: a box of its whole sides, which may pass the bounds."""

    def __init__(self, axes):
        self.axes = axes
        self.bounds = [range(axis.lower, axis.upper + 1) for axis in axes]
        self.chunk_level = max(min(axis.chunk, axis.root) - axis.block for axis in axes)
        self.root_level = self.chunk_level + max(max(0, axis.root - axis.chunk) for axis in axes)
        self.root = [range(axis.origin, axis.origin + 2 ** axis.root) for axis in axes]

    def sides(self, level):
        if level <= self.chunk_level:
            return [2 ** min(axis.root, axis.chunk, axis.block + level) for axis in self.axes]
        return [2 ** min(axis.root, axis.chunk + level - self.chunk_level) for axis in self.axes]

    def box(self, tile):
        return [range(max(span.start, bound.start), min(span.stop, bound.stop))
                for span, bound in zip(tile, self.bounds)]

    def starts(self, tile, sides):
        """On each axis, where those tiles of these sides start that meet the tile's box."""
        return [range(span.start, inside.stop, side)[(inside.start - span.start) // side:]
                for span, inside, side in zip(tile, self.box(tile), sides)]

    def cut(self, tile, sides):
        return [[range(start, start + side) for start, side in zip(corner, sides)]
                for corner in positions(self.starts(tile, sides))]

    def candidates(self, tile, level):
        return self.cut(tile, self.sides(level - 1))

    def blocks_in(self, tile):
        return room(self.starts(tile, self.sides(0)))

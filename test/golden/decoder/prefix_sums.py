"""prefix-sums.md: the count and sum of the cells up to a position."""
import dataclasses
import operator
from fractions import Fraction

from golden.decoder.features import FORMS, note
from golden.decoder.fields import Fields, unzigzag
from golden.decoder.grid import position_at, positions, room


def _precedes(first, second):
    return all(map(operator.le, first, second))


@dataclasses.dataclass
class Face:
    """`entries` is {position on the inner axes: (count, units)}."""
    inner: list
    form: str
    count_bits: int = 0
    sum_bits: int = 0
    signed: int = 0
    length: int = 0
    entries: dict = None

    def of(self, per_axis):
        return [per_axis[axis] for axis in self.inner]


class PrefixSums:
    def __init__(self, value):
        self.value = value
        grid, section = value.grid, value.sections[3]
        fields = Fields(section)
        self._set_unit(places=fields.u(8))
        self.sides = grid.sides(0)
        doublings = fields.u(8)
        note("prefix sums", value.codec)
        note("boxes", "doubled" if doublings else "blocks")
        for _ in range(doublings):
            starts = grid.starts(grid.root, self.sides)
            cut = [axis for axis in range(len(starts)) if len(starts[axis]) > 1]
            self.sides[min(reversed(cut), key=self.sides.__getitem__)] *= 2

        tiles = grid.cut(grid.root, self.sides)
        directory = [fields.u(32) for _ in range(len(tiles) + 1)]
        assert (directory[0], directory[-1]) == (fields.place // 8, len(section))
        self.records = {tuple(tile): self._read_record(Fields(section[start:end]), tile)
                        for tile, start, end in zip(tiles, directory, directory[1:])}

    def _set_unit(self, places):
        name = self.value.type.name
        note("units", "decimal " * (places > 0) + name if self.value.type.is_float else "integers")
        self.unit = Fraction(1, 10 ** places)
        if name == "float32" and places:
            self.unit = Fraction(1, 2 ** (23 + (10 ** places).bit_length()))

    def _read_record(self, fields, tile):
        axes = self.value.grid.axes
        may_be_outer = sum(1 << i for i, axis in enumerate(axes) if tile[i].start > axis.origin)
        faces = [self._read_descriptor(fields, [i for i in range(len(axes)) if not number >> i & 1])
                 for number in range(may_be_outer, -1, -1) if number & ~may_be_outer == 0]
        for face in faces:
            face.entries = dict(self._read_entries(fields, face, tile))
            fields.pad()
        assert fields.ended
        return faces

    @staticmethod
    def _read_descriptor(fields, inner):
        face = Face(inner, FORMS[fields.u(8)])
        note("face", face.form)
        if face.form in ("table", "subcubes", "terms"):
            face.count_bits, face.sum_bits, face.signed = fields.u(8), fields.u(7), fields.u(1)
            note("sums", face.form, "signed" if face.signed else "unsigned")
        if face.form in ("subcubes", "terms"):
            face.length = fields.u(16) + 1
        return face

    def _read_entries(self, fields, face, tile):
        def read_sum():
            number = fields.u(face.sum_bits)
            return unzigzag(number) if face.signed else number

        for _ in range(face.length):
            slot = fields.upto(room(face.of(tile)) - 1)
            yield position_at(face.of(tile), slot), (fields.u(face.count_bits) + 1, read_sum())
        if face.form == "table":
            note("table", "with counts" if face.count_bits else "without counts")
            for position in positions(face.of(self.value.grid.box(tile))):
                yield position, (fields.u(face.count_bits), read_sum())

    def _answer(self, face, tile, corner):
        """The (count, units) pairs that add up to the face's piece."""
        piece = [range(max(span.start, axis.lower), corner[i] + 1) if i in face.inner
                 else range(axis.lower, span.start)
                 for i, (span, axis) in enumerate(zip(tile, self.value.grid.axes))]
        if face.form == "cells":
            keys = [self.value.keys[at] for at in positions(piece) if at in self.value.keys]
            return [(1, round(Fraction(cell) / self.unit))
                    for cell in self.value.type.cells(keys).tolist()]
        if face.form == "table":
            count, units = face.entries[tuple(face.of(corner))]
            return [(count if face.count_bits else room(piece), units)]
        entries = [entry for at, entry in face.entries.items() if _precedes(at, face.of(corner))]
        return entries[-1:] if face.form == "subcubes" else entries

    def up_to(self, corner):
        """The number of cells at or before the corner on every axis, and their sum."""
        starts = [at - (at - axis.origin) % side
                  for at, axis, side in zip(corner, self.value.grid.axes, self.sides)]
        tile = tuple(range(start, start + side) for start, side in zip(starts, self.sides))
        parts = [part for face in self.records[tile] for part in self._answer(face, tile, corner)]
        return sum(count for count, _ in parts), self.unit * sum(units for _, units in parts)

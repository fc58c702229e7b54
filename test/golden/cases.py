"""Stored values together with the NumPy arrays that they were made from."""
import base64
import dataclasses
import json
import pathlib
import zlib

import numpy as np

from support.arrays import Array, box_text, from_npy_bytes, npy_bytes

FOLDER = pathlib.Path(__file__).parent / "values"


@dataclasses.dataclass
class Case:
    """`parts` are Arrays of one type and scale that do not overlap. All other cells are NULL.

    Each of `axes` is a dict of the arguments of seacow_set_cf_times, or without a calendar of
    seacow_set_axis, and the `first` index of its coordinates, which may reach past the bounds.
    """
    parts: list
    lower: list
    upper: list
    georeference: dict = None
    stored: bytes = None
    axes: list = ()

    @classmethod
    def of(cls, array):
        return cls([array], list(array.origin), list(array.upper))

    @property
    def text(self):
        return "base64:" + base64.b64encode(self.stored).decode()

    @property
    def bounds(self):
        return box_text(self.lower, self.upper)

    @property
    def positions(self):
        return np.concatenate([np.argwhere(~part.stored.mask) + part.origin for part in self.parts])

    @property
    def cells(self):
        """The stored cells, in the order of `positions`."""
        return np.concatenate([part.stored.compressed() for part in self.parts])

    def _with_axis(self, db, sql, axis, name, units, calendar, first, coordinates):
        lower, upper = list(self.lower), list(self.upper)
        lower[axis - 1], upper[axis - 1] = first, first + len(coordinates) - 1
        more = ", calendar => %s" * bool(calendar)
        call = db.connection.cursor().mogrify(
            f"{'seacow_set_cf_times' if calendar else 'seacow_set_axis'}(ARGUMENT, %s, name => %s, "
            f"coordinates => %s::float8[], units => %s{more})",
            [axis, name, coordinates, units] + [calendar] * bool(calendar)).decode()
        grown = f"seacow_resize({sql}, '{box_text(lower, upper)}')"
        return f"seacow_window({call.replace('ARGUMENT', grown)}, '{self.bounds}')"

    def coordinates_of(self, axis):
        """{index: number} within the bounds, for one of `axes`."""
        bounds = range(self.lower[axis["axis"] - 1], self.upper[axis["axis"] - 1] + 1)
        return {index: number for index, number in enumerate(axis["coordinates"], axis["first"])
                if index in bounds and number is not None}

    def encode(self, db):
        """Has the extension make `stored`."""
        sql = f"seacow_resize({self.parts[0].sql()}, '{self.bounds}')"
        for part in self.parts[1:]:
            sql = f"seacow_overlay({sql}, {part.sql()})"
        for axis in self.axes:
            sql = self._with_axis(db, sql, **axis)
        if self.georeference:
            sql = ("seacow_set_transform({}, ARRAY{transform}, {srid}, {geographic})"
                   .format(sql, **self.georeference))
        self.stored = bytes(db.value(f"SELECT seacow_send({sql})"))
        return self

    def to_json(self, added_for):
        first = self.parts[0]
        return json.dumps({
            "added_for": sorted(added_for), "options": first.options,
            "lower": self.lower, "upper": self.upper, "scale": [first.scale, first.offset],
            "georeference": self.georeference, "axes": self.axes, "stored": self.text,
            "parts": [{"origin": part.origin, "cells": _pack(part.stored.filled(0)),
                       "nulls": _pack(part.stored.mask)} for part in self.parts],
        }).replace(', "', ',\n "') + "\n"

    @classmethod
    def from_json(cls, text):
        fields = json.loads(text)
        parts = [Array(np.ma.array(_unpack(part["cells"]), mask=_unpack(part["nulls"])),
                       part["origin"], *fields["scale"], fields["options"])
                 for part in fields["parts"]]
        return cls(parts, fields["lower"], fields["upper"], fields["georeference"],
                   base64.b64decode(fields["stored"].removeprefix("base64:")),
                   fields.get("axes", []))


def _pack(cells):
    return base64.b64encode(zlib.compress(npy_bytes(cells), 9)).decode()


def _unpack(text):
    return from_npy_bytes(zlib.decompress(base64.b64decode(text)))


def golden_cases():
    """{name: Case}"""
    return {path.stem: Case.from_json(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}

"""blocks.md: the keys and the preview of one block."""
import itertools
import math

from golden.decoder import wavelet
from golden.decoder.features import ITEMS, MODES, note
from golden.decoder.fields import Fields, unzigzag
from golden.decoder.sequences import read_gap_list, read_mask, read_sequence, read_signed


def scatter(numbers, mask):
    """The numbers at the mask's set bits, and 0 at the others."""
    numbers = iter(numbers)
    return [next(numbers) if bit else 0 for bit in mask]


class ValueMap:
    """Follows the five lowest bits of `flags`. The `owner` is a block or a bin."""

    def __init__(self, fields, flags, cell_type, summary, owner):
        self.type = cell_type
        self.lane = {1: 16, 2: 32, 3: 64}[flags & 3]
        self.items = ITEMS[flags >> 2 & 3]
        assert cell_type.is_float or self.items == "keys"
        self.places = fields.u(8) if self.items == "decimals" else 0
        origin = {"keys": summary.min, "decimals": cell_type.sign, "magnitudes": 0}[self.items]
        self.base = origin + unzigzag(fields.varint())
        self.divisor = fields.varint() if flags & 16 else 1
        note("items", owner, cell_type.name, self.items, when=cell_type.is_float)
        note("divisor", owner, when=flags & 16)

    def key(self, code):
        item = (self.base + code % 2 ** self.lane * self.divisor) % 2 ** self.type.width
        if self.items == "decimals":
            own_type = self.type.dtype.type
            return self.type.key(own_type(item - self.type.sign) / own_type(10 ** self.places))
        if self.items == "magnitudes":
            return self.type.key_of_bits(item >> 1 | item % 2 * self.type.sign)
        return item


class Block:
    """`keys` has a key for each slot, or None. `preview` is None, or has a number or None for each
    preview cell."""

    def __init__(self, synopsis, body, shape, cell_type, summary, levels, codec):
        self.synopsis, self.body = Fields(synopsis), Fields(body)
        self.shape = [side for side in shape if side > 1]
        self.slots = math.prod(shape)
        self.type, self.summary, self.levels, self.codec = cell_type, summary, levels, codec
        self.preview = None
        self.cells = [1] * self.slots
        if summary.count < self.slots:
            self.cells = read_mask(self.body, self.shape, "cells")

        note("block", "one key", when=summary.has_one_key)
        keys = [summary.min] * self.slots if summary.has_one_key else self._read_keys()
        self.keys = [key if is_cell else None for key, is_cell in zip(keys, self.cells)]
        assert self.synopsis.ended and self.body.ended

    def _read_keys(self):
        flags = self.synopsis.varint()
        assert flags < 2 ** 12
        self.mode = MODES[flags >> 5 & 7]
        self.exception_lists = flags >> 8 & 7
        note("mode", self.mode, "small block" if self.slots < 4096 else "4096 slots or more")
        if self.mode == "categorical":
            assert flags == 4 << 5
            keys = self._read_categorical()
        else:
            self.map = ValueMap(self.synopsis, flags, self.type, self.summary, "block")
            keys = self._read_mapped(has_palette=flags >> 11)
        if not self.synopsis.ended:
            self._read_thumbnail()
        return keys

    def _read_mapped(self, has_palette):
        exceptions = {}
        note("layers", self.exception_lists, when=self.exception_lists)
        for _ in range(self.exception_lists):
            exceptions.update(self._read_exceptions())
        coded = [int(is_cell and slot not in exceptions) for slot, is_cell in enumerate(self.cells)]
        note("block", "no coded cells", when=not any(coded))
        assert sum(coded) + len(exceptions) == self.summary.count

        others = {"strips": self._read_strips, "direct": self._read_direct}
        read = others.get(self.mode, self._read_wavelet)
        if has_palette:
            palette = self._read_palette()
            codes = [palette[entry % 2 ** 16] if bit else 0
                     for entry, bit in zip(read(coded, 16), coded)]
        else:
            codes = read(coded, self.map.lane)
        return [self.map.key(code) if coded[slot] else exceptions.get(slot)
                for slot, code in enumerate(codes)]

    def _read_exceptions(self):
        mask = read_mask(self.body, self.shape, "layer")
        slots = list(itertools.compress(range(self.slots), mask))
        kind = ["each cell's key", "one key"][self.body.u(8)]
        note("layer", kind)
        if kind == "one key":
            return dict.fromkeys(slots, self.body.u(self.type.width))
        return {slot: self.body.u(self.type.width) for slot in slots}

    def _read_palette(self):
        note("palette", self.map.lane)
        note("palette in", self.mode)
        m, least = self.body.varint(), self.body.varint()
        steps = read_sequence(self.body, m, self.map.lane)
        return list(itertools.accumulate((least + step for step in steps), initial=0))

    def _read_wavelet(self, coded, lane):
        note("wavelet", self.codec, lane, "full" if all(coded) else "masked")
        note("levels", min(self.levels, 5))
        note("wavelet axes", len(self.shape), when=self.levels)
        note("full wavelet of 1024 slots or more", self.type.name,
             when=all(coded) and self.slots >= 1024 and len(self.shape) > 1 and self.levels)
        rice = self.codec != "packed"
        steps, mask = wavelet.plan(self.shape, self.levels, coded)
        lows = self.slots >> len(steps)
        low_mask, detail_mask = mask[:lows], mask[lows:]
        if self.mode == "wavelet":
            assert self._read_preview_mask("low band") == low_mask
        part = self.synopsis if self.mode == "wavelet" else self.body
        low_band = list(itertools.accumulate(read_signed(part, sum(low_mask), lane, rice)))
        if self.mode == "wavelet":
            assert self.synopsis.ended
            self._show([self.type.number(self.map.key(code)) for code in low_band], low_mask)

        slots = scatter(low_band + read_signed(self.body, sum(detail_mask), lane, rice), mask)
        for step in reversed(steps):
            slots = step.undo(slots, lane, guesses=rice)
        return slots

    def _read_strips(self, coded, lane):
        note("strips", "full" if all(coded) else "masked")
        row = self.shape[-1]
        assert lane == 16 and 8 <= row <= self.slots // 8
        differences = iter(read_signed(self.body, sum(coded), lane))
        codes = [0] * self.slots
        above = [0] * 8
        for strip in range(0, row, 8):
            for first, i in itertools.product(range(strip, self.slots, row), range(8)):
                above[i] += next(differences) if coded[first + i] else 0
                codes[first + i] = above[i]
        return codes

    def _read_direct(self, coded, lane):
        note("direct", lane)
        return scatter(read_sequence(self.body, sum(coded), lane, rice=False), coded)

    def _read_categorical(self):
        note("categorical", "full" if all(self.cells) else "masked")
        classes = [(self.summary.min + self.body.varint()) % 2 ** 64 for _ in range(self.body.u(8))]
        has_symbol = read_gap_list(self.body, self.slots)
        symbols = scatter(read_sequence(self.body, sum(has_symbol), 16), has_symbol)
        row = self.shape[-1]
        keys = []
        for slot, symbol in enumerate(symbols):
            if symbol:
                keys.append(classes[symbol - 1])
            else:
                keys.append(keys[-1] if has_symbol[slot] or slot < row else keys[-row])
        return keys

    def _read_preview_mask(self, kind):
        """The mask of the preview cells that are shown."""
        shape = wavelet.sides_at(self.shape, self.levels)
        is_masked = (self.summary.count - self.summary.nans < self.slots
                     or self.mode == "wavelet" and self.exception_lists > 0)
        note("preview", kind, "masked" if is_masked else "all groups")
        return read_mask(self.synopsis, shape, "groups") if is_masked else [1] * math.prod(shape)

    def _read_thumbnail(self):
        shown = self._read_preview_mask("thumbnail")
        shades = list(itertools.accumulate(read_signed(self.synopsis, sum(shown), 16)))
        assert all(0 <= shade <= 63 for shade in shades)
        least, greatest = self.type.number(self.summary.min), self.type.number(self.summary.max)
        self._show([least + (greatest - least) / 63 * shade for shade in shades], shown)

    def _show(self, estimates, shown):
        least, greatest = self.type.number(self.summary.min), self.type.number(self.summary.max)
        estimates = iter(min(max(least, estimate), greatest) for estimate in estimates)
        self.preview = [next(estimates) if is_shown else None for is_shown in shown]

"""blocks.md, "Wavelet"."""
import math

from golden.decoder.fields import signed


class Step:
    """One axis of one level, with the mask as the encoder has it before the step."""

    def __init__(self, sides, axis, mask):
        self.stride = math.prod(sides[axis + 1:])
        self.half_side = sides[axis] // 2
        firsts = [i + self.stride * (i // self.stride) for i in range(math.prod(sides) // 2)]
        self.pairs = [(a, a + self.stride) for a in firsts]
        self.mask = mask
        self.has_average = [mask[a] | mask[b] for a, b in self.pairs]
        has_detail = [mask[a] & mask[b] for a, b in self.pairs]
        self.mask_after = self.has_average + has_detail + mask[2 * len(self.pairs):]

    def guess(self, averages, i, lane):
        j = i // self.stride % self.half_side
        before, after = i - self.stride, i + self.stride
        has_before = j > 0 and self.has_average[before]
        has_after = j < self.half_side - 1 and self.has_average[after]
        if has_before and has_after:
            slope = averages[after] - averages[before]
        elif has_before:
            slope = 2 * (averages[i] - averages[before])
        elif has_after:
            slope = 2 * (averages[after] - averages[i])
        else:
            slope = 0
        return signed(slope + 2, lane) >> 2

    def undo(self, slots, lane, guesses):
        result = list(slots)
        for i, (a, b) in enumerate(self.pairs):
            difference = 0
            if self.mask[a] and self.mask[b]:
                guess = self.guess(slots, i, lane) if guesses else 0
                difference = signed(slots[len(self.pairs) + i] + guess, lane)
            result[a] = slots[i] - (difference >> 1)
            result[b] = result[a] + difference
        return result


def sides_at(shape, level):
    return [max(side >> level, 1) for side in shape]


def plan(shape, levels, mask):
    """The encoder's steps, and the mask that they leave."""
    steps = []
    for level in range(levels):
        sides = sides_at(shape, level)
        for axis, side in enumerate(sides):
            if side > 1:
                steps.append(Step(sides, axis, mask))
                mask = steps[-1].mask_after
    return steps, mask

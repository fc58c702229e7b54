"""blocks.md, "Sequences" and "Masks"."""
import math

from golden.decoder.features import note
from golden.decoder.fields import unzigzag


def read_planes(fields, k, lane):
    """The low `k` bits of 64 numbers."""
    assert k <= lane
    note("whole lane", lane, when=k == lane)
    numbers = [0] * 64
    shift = 0
    for depth in [8] * (k // 8) + [depth for depth in (1, 2, 4) if k & depth]:
        note("plane", lane, depth)
        plane = fields.bytes(8 * depth)
        for i in range(64):
            byte = plane[i % len(plane)]
            numbers[i] |= (byte >> depth * (i // len(plane))) % 2 ** depth << shift
        shift += depth
    return numbers


def _read_codes(fields, packs, kind):
    codes = [fields.u(7)] * packs
    differ = fields.u(1)
    if differ:
        width = fields.u(3)
        codes = [least + fields.u(width) for least in codes]
    note("sequence", kind, "codes differ" if differ else "one code")
    note("sequence", kind, "code 0", when=0 in codes)
    return codes


def _read_quotient(fields):
    quotient = 0
    while not fields.u(1):
        quotient += 1
    assert quotient < 64
    return quotient


def read_sequence(fields, n, lane, rice=True):
    kind = "Rice" if rice else "plain"
    if n == 0:
        note("sequence", kind, "empty")
        return []
    note("sequence", kind, "head", when=n % 64)
    lengths = ([n % 64] if n % 64 else []) + [64] * (n // 64)
    codes = _read_codes(fields, len(lengths), kind)
    packs = [[fields.u(max(codes[0] - 1, 0)) for _ in range(n % 64)]] if n % 64 else []
    fields.pad()
    packs += [read_planes(fields, max(code - 1, 0), lane) for code in codes[len(packs):]]
    numbers = [low + (_read_quotient(fields) << code - 1 if rice and code else 0)
               for code, pack in zip(codes, packs) for low in pack]
    fields.pad()
    assert max(numbers) < 2 ** lane
    return numbers


def read_signed(fields, n, lane, rice=True):
    return [unzigzag(number) for number in read_sequence(fields, n, lane, rice)]


def read_gap_list(fields, size):
    bits = [0] * size
    place = -1
    for gap in read_sequence(fields, fields.varint(), 16):
        place += gap + 1
        bits[place] = 1
    return bits


def read_mask(fields, shape, role):
    """`shape` has a side for each axis on which the block is longer than one cell."""
    size = math.prod(shape)
    method = fields.u(8)
    note("mask", role, "bits" if method == 0x80 else "gap list")
    if method == 0x80:
        bits = [fields.u(1) for _ in range(size)]
        fields.pad()
        return bits

    assert method & ~0x40 < 2 ** len(shape)
    bits = read_gap_list(fields, size)
    strides = [math.prod(shape[axis + 1:]) for axis in range(len(shape)) if method >> axis & 1]
    for stride in strides:
        for i in range(stride, size):
            bits[i] ^= bits[i - stride]
    note("gap list", ["as it is", "one axis", "several axes"][min(len(strides), 2)])
    note("gap list", "inverted", when=method & 0x40)
    return [1 - bit for bit in bits] if method & 0x40 else bits

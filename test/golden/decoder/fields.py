"""value.md, "Fields" and "Cell types and keys"."""
import dataclasses
import struct

import numpy as np


def _shift_out_byte(crc):
    for _ in range(8):
        crc = crc >> 1 ^ (0x82f63b78 if crc & 1 else 0)
    return crc


_CRC_TABLE = [_shift_out_byte(byte) for byte in range(256)]


def crc32c(data, start=0):
    crc = start ^ 0xffffffff
    for byte in data:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xff]
    return crc ^ 0xffffffff


def unzigzag(number):
    return number // 2 if number % 2 == 0 else -(number + 1) // 2


def signed(number, width):
    """The number wrapped into `width` bits of two's complement."""
    half = 1 << width - 1
    return (number + half) % (2 * half) - half


class Fields:
    """Reads a string of bits from its start."""

    def __init__(self, data):
        self.data = data
        self.place = 0

    @property
    def ended(self):
        return self.place == 8 * len(self.data)

    def u(self, width):
        start, self.place = self.place, self.place + width
        assert self.place <= 8 * len(self.data), "a field is cut off"
        number = int.from_bytes(self.data[start // 8:(self.place + 7) // 8], "little")
        return (number >> start % 8) % (1 << width)

    def upto(self, most):
        number = self.u(most.bit_length())
        assert number <= most
        return number

    def varint(self):
        number = shift = 0
        while True:
            byte = self.u(8)
            number |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                return number

    def f64(self):
        return struct.unpack("<d", self.bytes(8))[0]

    def short_f64(self):
        zeros = self.u(3)
        return struct.unpack("<d", bytes(zeros) + self.bytes(8 - zeros))[0]

    def list(self):
        """{item's number: its value}"""
        present = self.varint()
        return {i: self.varint() for i in range(present.bit_length()) if present >> i & 1}

    def pad(self):
        assert self.u(-self.place % 8) == 0

    def bytes(self, size):
        return self.u(8 * size).to_bytes(size, "little")

    def left(self):
        """The number of whole bytes that are not yet read."""
        return (8 * len(self.data) - self.place) // 8

    def rest(self):
        return self.bytes(self.left())

    def share(self, record, is_last):
        """A child's share of this range of bytes, whose size stands in the parent's record."""
        return self.rest() if is_last else self.bytes(record.upto(self.left()))


@dataclasses.dataclass
class CellType:
    name: str

    def __post_init__(self):
        self.dtype = np.dtype(self.name)
        self.width = 8 * self.dtype.itemsize
        self.sign = 1 << self.width - 1
        self.is_float = self.dtype.kind == "f"
        self.rotation = 2 ** np.finfo(self.name).nmant - 1 if self.is_float else 0
        self.last_number_key = self.key(np.inf) if self.is_float else 2 ** self.width - 1

    def key_of_bits(self, bits):
        """For floats."""
        ordered = ~bits if bits & self.sign else bits | self.sign
        return (ordered - self.rotation) % 2 ** self.width

    def key(self, number):
        """For floats."""
        return self.key_of_bits(int(self.dtype.type(number).view(f"u{self.width // 8}")))

    def bits(self, key):
        if not self.is_float:
            return key ^ self.sign if self.dtype.kind == "i" else key
        ordered = (key + self.rotation) % 2 ** self.width
        return ordered ^ self.sign if ordered & self.sign else ~ordered % 2 ** self.width

    def cells(self, keys):
        return np.array([self.bits(key) for key in keys], f"u{self.width // 8}").view(self.dtype)

    def number(self, key):
        return self.cells([key]).item()

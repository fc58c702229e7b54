"""Stored bytes that the extension reads but would not write: forged ones, and format 1."""
from golden.decoder.features import recording
from golden.decoder.fields import crc32c
from golden.decoder.value import FRAME, Value


def content_of(stored):
    """A value of format 2 without the checksums of its frames."""
    return b"".join(stored[start:start + FRAME][:-4] for start in range(0, len(stored), FRAME))


def framed(content):
    pieces = [content[start:start + FRAME - 4] for start in range(0, len(content), FRAME - 4)]
    return b"".join(piece + crc32c(piece, number).to_bytes(4, "little")
                    for number, piece in enumerate(pieces))


def as_format_1(stored):
    """The bytes that release 0.1.0 would have for the same header and sections."""
    with recording():
        value = Value(bytes(stored))
    sections = b"".join(value.sections)
    size = int.from_bytes(stored[2:4], "little")
    header = bytearray(stored[:size - 4])
    if sections:
        place = value.section_list_end
        header[place:place] = crc32c(sections).to_bytes(4, "little")
    header[1:4] = bytes([1]) + (len(header) + 4).to_bytes(2, "little")
    return bytes(header) + crc32c(header).to_bytes(4, "little") + sections

"""Values in the stored format 1, which the extension reads but no longer writes."""
from golden.decoder.features import recording
from golden.decoder.fields import crc32c
from golden.decoder.value import Value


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

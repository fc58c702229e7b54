"""value.md: the header, and the sections that it leads to."""
from golden.decoder import binned, block_tree, coordinates, sparse, summaries
from golden.decoder.features import CODECS, FLAGS, OPTIONS, TYPES, note, recording
from golden.decoder.fields import CellType, Fields, crc32c, unzigzag
from golden.decoder.grid import Axis, Grid, room
from golden.decoder.prefix_sums import PrefixSums

LAYOUTS = {"entropy": block_tree, "packed": block_tree, "binned": binned, "sparse": sparse}
FRAME = 1996
DEFAULTS = dict(zip(OPTIONS, [0, 0, 0, 3, 100, 0, 4, 0]))


def _unframe(data):
    content = b""
    for number, start in enumerate(range(0, len(data), FRAME)):
        frame = data[start:start + FRAME]
        assert len(frame) > 4 and int.from_bytes(frame[-4:], "little") == crc32c(frame[:-4], number)
        content += frame[:-4]
    return content


class Value:
    """A header's fields, and what `decode` adds:

    axes         {axis: NamedAxis} for those that have coordinates
    keys         {position: key} for the cells that are not NULL
    previews     (tile, estimates) for each block that has a preview
    prefix_sums  a PrefixSums, or None
    features     the members of features.ALL that the value uses
    """

    def __init__(self, data):
        size = int.from_bytes(data[2:4], "little")
        fields = Fields(data[:size])
        magic, self.version = fields.u(8), fields.u(8)
        assert (magic, fields.u(16)) == (0xc5, size) and size <= 512 and self.version in (1, 2)
        if self.version == 2:
            data = _unframe(data) if len(data) > size else data
            note("format 2", "header alone", when=len(data) == size)
        flags = fields.varint()
        self.codec = dict(enumerate(CODECS, 1))[fields.u(8)]
        note("format 2", self.codec, when=self.version == 2 and len(data) > FRAME)
        self.type = CellType(TYPES[fields.u(5)])
        axes = fields.u(3)
        self._read_flagged(fields, flags)
        self.axes = coordinates.read_names(fields, axes) if flags & 16 else {}
        self.grid = Grid([self._read_axis(fields) for _ in range(axes)])
        self.options = dict(DEFAULTS)
        for number, choice in fields.list().items():
            note("option", OPTIONS[number])
            self.options[OPTIONS[number]] = choice
        self.parameters = fields.list()
        self._read_sections(fields, data[size:])
        self.summary = summaries.read_root(fields, self.type, room(self.grid.bounds))
        fields.pad()
        assert fields.u(32) == crc32c(data[:size - 4]) and fields.ended
        self.keys, self.previews, self.prefix_sums, self.features = {}, [], None, set()

    def _read_flagged(self, fields, flags):
        assert flags < (8 if self.version == 1 else 32)
        for bit, name in enumerate(FLAGS):
            note("flag", name, when=flags >> bit & 1)
        self.scale = [fields.f64(), fields.f64()] if flags & 1 else [1.0, 0.0]
        self.georeference = None
        if flags & 2:
            self.georeference = {"srid": fields.varint(),
                                 "transform": [fields.f64() for _ in range(6)],
                                 "geographic": bool(flags & 4)}

    @staticmethod
    def _read_axis(fields):
        lower = unzigzag(fields.varint())
        return Axis(lower, lower + fields.varint(), fields.varint(), fields.u(8), fields.u(8))

    def _read_sections(self, fields, data):
        sizes = fields.list()
        assert set(sizes) <= {0, 1, 2, 3, 4} and sum(sizes.values()) == len(data)
        self.section_list_end = fields.place // 8
        assert self.version > 1 or not sizes or fields.u(32) == crc32c(data)
        sections = Fields(data)
        self.sections = [sections.bytes(sizes.get(number, 0)) for number in range(4)]
        coordinates.read_section(sections.rest(), self.axes, self.grid)


def decode(data):
    with recording() as features:
        value = Value(bytes(data))
        value.features = features
        if value.summary.count == 0:
            note("no cells", value.codec)
            assert not any(value.sections)
            return value

        value.keys = LAYOUTS[value.codec].read(value)
        assert bool(value.sections[3]) == bool(value.options["prefix_sums"])
        if value.sections[3]:
            value.prefix_sums = PrefixSums(value)
        note("least and greatest key", value.type.name,
             when=(value.summary.min, value.summary.max) == (0, value.type.last_number_key))
        if len(set(value.keys.values())) >= 50:  # a trivial array shows little of these
            note("type", value.type.name, value.codec)
            note("axes", len(value.grid.axes), value.codec)
            note("lead", value.codec, when=any(axis.lead for axis in value.grid.axes))
            note("over 2^32 positions", value.codec, when=room(value.grid.bounds) > 2 ** 32)
        return value

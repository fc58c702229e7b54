/* Walks the header of the formats CDF-1, CDF-2 and CDF-5, to find where their data ends. */
#include "cli/read/file_structure.h"

#include "cli/base/gdal_calls.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"

typedef struct header {
    VSILFILE *file;
    const char *path;
    int count_bytes, offset_bytes;
    uint64_t *lengths; /* of the dimensions; 0 for the one that counts records */
    uint64_t dimensions;
} header;

static uint64_t read_number(const header *self, int size)
{
    uint8_t bytes[8];
    uint64_t number = 0;

    if (VSIFReadL(bytes, (size_t)size, 1, self->file) != 1)
        fail("%s is cut short, inside its header", self->path);
    for (int i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static uint64_t read_count(const header *self)
{
    return read_number(self, self->count_bytes);
}

/* A list starts with a tag and its length. */
static uint64_t start_list(const header *self)
{
    read_number(self, 4);
    return read_count(self);
}

static uint64_t read_type_size(const header *self)
{
    static const uint8_t sizes[] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    uint64_t type = read_number(self, 4);

    return type < SC_LENGTH(sizes) ? sizes[type] : 0;
}

static uint64_t padded(uint64_t size)
{
    return (size + 3) / 4 * 4;
}

/* Passes a count and that many items, which a name is too. */
static void skip_items(const header *self, uint64_t item_size)
{
    uint64_t size = padded(read_count(self) * item_size);

    VSIFSeekL(self->file, VSIFTellL(self->file) + size, SEEK_SET);
}

static void skip_attributes(const header *self)
{
    for (uint64_t left = start_list(self); left > 0; left--) {
        skip_items(self, 1);
        skip_items(self, read_type_size(self));
    }
}

/* Variables along the record dimension lie interleaved, a record of each at a time. */
static uint64_t find_data_end(const header *self, uint64_t records)
{
    uint64_t end = 0, first_record_end = 0, record_size = 0, last_size = 0, record_variables = 0;

    for (uint64_t left = start_list(self); left > 0; left--) {
        uint64_t size = 1;
        bool has_records = false;

        skip_items(self, 1);
        for (uint64_t axes = read_count(self); axes > 0; axes--) {
            uint64_t dimension = read_count(self);
            uint64_t length = dimension < self->dimensions ? self->lengths[dimension] : 1;

            has_records |= length == 0;
            size *= SC_MAX(length, 1);
        }
        skip_attributes(self);
        size *= read_type_size(self);
        read_count(self); /* the same size, but too narrow a number for large variables */

        uint64_t start = read_number(self, self->offset_bytes);
        if (has_records) {
            first_record_end = SC_MAX(first_record_end, start + size);
            record_size += padded(size);
            last_size = size;
            record_variables++;
        } else {
            end = SC_MAX(end, start + size);
        }
    }
    if (record_variables == 1) /* which alone is not padded */
        record_size = last_size;
    return records > 0 ? SC_MAX(end, first_record_end + (records - 1) * record_size) : end;
}

static uint64_t walk_header(header *self)
{
    uint64_t records = read_count(self);

    if (records == sc_low_bits(8 * self->count_bytes)) /* still being written: unknown */
        records = 0;
    self->dimensions = start_list(self);
    self->lengths = allocate(self->dimensions, sizeof *self->lengths);
    for (uint64_t i = 0; i < self->dimensions; i++) {
        skip_items(self, 1);
        self->lengths[i] = read_count(self);
    }
    skip_attributes(self);

    uint64_t end = find_data_end(self, records);
    free(self->lengths);
    return end;
}

uint64_t netcdf_promised_size(const char *path)
{
    header self = {.file = VSIFOpenL(path, "rb"), .path = path};
    uint64_t size = 0;
    char magic[4];

    if (self.file == NULL)
        return 0;
    if (VSIFReadL(magic, sizeof magic, 1, self.file) == 1 && memcmp(magic, "CDF", 3) == 0) {
        self.count_bytes = magic[3] == 5 ? 8 : 4;
        self.offset_bytes = magic[3] == 1 ? 4 : 8;
        size = walk_header(&self);
    }
    VSIFCloseL(self.file);
    return size;
}

/*
 * After its four bytes of magic, an HDF4 file has a chain of blocks of data descriptors. Each
 * gives the tag, the reference number and the place of one object. A data set is a Vgroup, an
 * object that has a name and lists other objects, among them a number type. All is big-endian.
 */
#include "cli/read/file_structure.h"

#include "cli/base/gdal_calls.h"
#include "cli/base/memory.h"

enum {
    TAG_UNUSED = 1,
    TAG_NUMBER_TYPE = 106,
    TAG_VGROUP = 1965,
    NUMBER_TYPE_INT8 = 20,
    MOST_DESCRIPTORS = 1 << 22,
};

typedef struct descriptor {
    uint32_t tag, reference, offset, length;
} descriptor;

typedef struct directory {
    VSILFILE *file;
    sc_context *memory;
    descriptor *items;
    size_t count, capacity;
} directory;

/* Bytes beyond the end of the file are zeros. */
static uint32_t read_number(VSILFILE *file, uint64_t offset, size_t size)
{
    uint8_t bytes[4] = {0};
    uint32_t number = 0;

    if (VSIFSeekL(file, offset, SEEK_SET) == 0)
        (void)VSIFReadL(bytes, 1, size, file);
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static directory directory_open(const char *path)
{
    directory self = {.file = VSIFOpenL(path, "rb"), .memory = context_create()};
    uint64_t block = self.file != NULL && read_number(self.file, 0, 4) == 0x0e031301 ? 4 : 0;

    while (block != 0 && self.count < MOST_DESCRIPTORS) {
        size_t count = read_number(self.file, block, 2);

        self.items = sc_reserve(self.memory, self.items, &self.capacity, self.count + count,
                                sizeof *self.items);
        for (uint64_t at = block + 6; at < block + 6 + 12 * count; at += 12)
            self.items[self.count++] =
                (descriptor){read_number(self.file, at, 2), read_number(self.file, at + 2, 2),
                             read_number(self.file, at + 4, 4), read_number(self.file, at + 8, 4)};
        block = count > 0 ? read_number(self.file, block + 2, 4) : 0;
    }
    return self;
}

static void directory_close(directory *self)
{
    if (self->file != NULL)
        VSIFCloseL(self->file);
    context_destroy(self->memory);
}

uint64_t hdf4_promised_size(const char *path)
{
    directory objects = directory_open(path);
    uint64_t size = 0;

    /* An object that has no bytes yet has -1 for both numbers. */
    for (const descriptor *item = objects.items; item < objects.items + objects.count; item++) {
        if (item->tag != TAG_UNUSED && item->offset <= INT32_MAX && item->length <= INT32_MAX)
            size = SC_MAX(size, (uint64_t)item->offset + item->length);
    }
    directory_close(&objects);
    return size;
}

/* 0 if the Vgroup has another name or no number type. It has a count, tags, references, a name. */
static uint32_t number_type_reference(VSILFILE *file, uint64_t vgroup, const char *name)
{
    uint64_t count = read_number(file, vgroup, 2), tags = vgroup + 2;
    uint64_t references = tags + 2 * count, label = references + 2 * count;

    if (read_number(file, label, 2) != strlen(name))
        return 0;
    for (size_t i = 0; name[i] != '\0'; i++) {
        if (read_number(file, label + 2 + i, 1) != (uint8_t)name[i])
            return 0;
    }
    for (uint64_t i = 0; i < count; i++) {
        if (read_number(file, tags + 2 * i, 2) == TAG_NUMBER_TYPE)
            return read_number(file, references + 2 * i, 2);
    }
    return 0;
}

bool hdf4_has_signed_bytes(const char *path, const char *name)
{
    directory objects = directory_open(path);
    uint32_t reference = 0;
    bool found = false;

    for (size_t i = 0; i < objects.count && reference == 0; i++) {
        if (objects.items[i].tag == TAG_VGROUP)
            reference = number_type_reference(objects.file, objects.items[i].offset, name);
    }
    for (const descriptor *item = objects.items; item < objects.items + objects.count; item++) {
        if (item->tag == TAG_NUMBER_TYPE && item->reference == reference)
            found = read_number(objects.file, item->offset + 1ULL, 1) == NUMBER_TYPE_INT8;
    }
    directory_close(&objects);
    return found;
}

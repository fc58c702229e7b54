/* Reads boxes of a .npy file's items, in the file's own byte order and layout. */
#include "cli/read/readers.h"

#include "cli/base/files.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

bool npy_file_recognize(const char *path)
{
    return text_ends_with(path, ".npy");
}

static void *open_file(const source *file)
{
    plain_file *opened = allocate(1, sizeof *opened);

    *opened = file_open(file->path);
    return opened;
}

/* Fortran order is row-major order over the axes reversed. */
static sc_box in_file_order(const source *file, const sc_box *box)
{
    sc_box ordered = *box;

    for (int axis = 0; axis < box->ndims && file->layout.fortran_order; axis++) {
        ordered.lower[axis] = box->lower[box->ndims - 1 - axis];
        ordered.upper[axis] = box->upper[box->ndims - 1 - axis];
    }
    return ordered;
}

static void read_items(void *opened, const source *file, int first_band, int bands,
                       const sc_box *box, void *items)
{
    file_array array = {file->layout.size, in_file_order(file, &file->shape),
                        file->layout.item_size};
    sc_box wanted = in_file_order(file, box);

    file_read_box(opened, &array, &wanted, items);
}

static void close_file(void *opened)
{
    file_close(opened);
    free(opened);
}

static const source_driver driver = {open_file, read_items, NULL, close_file};

void npy_file_describe(source *file)
{
    uint8_t start[SC_NPY_MAX_HEADER_BYTES];
    plain_file opened = file_open(file->path);
    uint64_t size = file_size(&opened);

    file_read(&opened, 0, SC_MIN(size, sizeof start), start);
    file_close(&opened);
    require(main_context(), sc_npy_header_read(main_context(), start, size, &file->layout),
            file->path);

    file->driver = &driver;
    file->format_name = "npy";
    file->shape = file->layout.bounds;
    file->band_count = 1;
    file->bands = allocate(1, sizeof *file->bands);
    file->bands[0].format = sc_format_plain(file->layout.type);

    int fastest = file->layout.fortran_order ? 0 : file->shape.ndims - 1;
    for (int axis = 0; axis < file->shape.ndims; axis++)
        file->block[axis] = axis == fastest ? sc_box_extent(&file->shape, axis) : 1;
}

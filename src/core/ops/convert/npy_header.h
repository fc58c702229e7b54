/* The header of NumPy's .npy format, versions 1 to 3. */
#ifndef SEACOW_OPS_CONVERT_NPY_HEADER_H
#define SEACOW_OPS_CONVERT_NPY_HEADER_H

#include "core/base/box.h"
#include "core/base/cell_type.h"

enum {
    SC_NPY_MAX_HEADER_BYTES = 16 * 1024, /* NumPy itself refuses more than 10,000 */
    SC_NPY_WRITTEN_HEADER_BYTES = 192,
};

/* How the file's items differ from cells of the header's type. */
typedef enum sc_npy_item {
    SC_NPY_CELL,
    SC_NPY_BOOL,    /* read as uint8 */
    SC_NPY_FLOAT16, /* read as float32 */
} sc_npy_item;

typedef struct sc_npy_header {
    sc_cell_type type;
    sc_npy_item item;
    size_t item_size;
    bool big_endian, fortran_order;
    sc_box bounds; /* the shape, from position 1; the caller may move it */
    size_t size;   /* of the header: the items start here */
} sc_npy_header;

/*
 * `bytes` are the first SC_NPY_MAX_HEADER_BYTES of a file of `file_size` bytes, or all of it. The
 * file must hold exactly the items that its header promises.
 */
sc_status sc_npy_header_read(sc_context *ctx, const uint8_t *bytes, uint64_t file_size,
                             sc_npy_header *header);

/*
 * For little-endian cells in row-major order. Returns the size, at most
 * SC_NPY_WRITTEN_HEADER_BYTES.
 */
size_t sc_npy_header_write(sc_cell_type type, const sc_box *bounds, uint8_t *bytes);

#endif

/* Reads the items of a .npy file block by block, and writes whole files. */
#include "core/ops/convert/npy.h"

#include <inttypes.h>
#include <math.h>

#include "core/ops/convert/convert.h"
#include "core/ops/convert/dense.h"
#include "core/ops/write.h"

enum {
    FLOAT16_FRACTION_BITS = 10,
    FLOAT16_LEAST_EXPONENT = -24, /* of the smallest number's one bit */
};

static uint32_t float16_to_float32_bits(uint32_t half)
{
    uint32_t exponent = half >> FLOAT16_FRACTION_BITS & 0x1f;
    uint32_t fraction = half & (uint32_t)sc_low_bits(FLOAT16_FRACTION_BITS);
    uint32_t bits = (exponent == 0x1f ? 0xff : exponent + 127 - 15) << 23 | fraction << 13;

    if (exponent == 0) {
        float small = ldexpf((float)fraction, FLOAT16_LEAST_EXPONENT);
        memcpy(&bits, &small, sizeof bits);
    }
    return (half & 0x8000) << 16 | bits;
}

static double round_to_float16(double value)
{
    if (!isfinite(value) || value == 0)
        return value;

    int last_bit = SC_MAX(ilogb(value) - FLOAT16_FRACTION_BITS, FLOAT16_LEAST_EXPONENT);
    double rounded = ldexp(rint(ldexp(value, -last_bit)), last_bit);
    return rounded == 0 || isinf(rounded) ? value : rounded;
}

static uint64_t key_of_item(const sc_npy_header *header, const uint8_t *item)
{
    uint64_t bits = 0;

    for (size_t i = 0; i < header->item_size; i++)
        bits = bits << 8 | item[header->big_endian ? i : header->item_size - 1 - i];
    if (header->item == SC_NPY_BOOL)
        bits = bits != 0;
    else if (header->item == SC_NPY_FLOAT16)
        bits = float16_to_float32_bits((uint32_t)bits);
    return sc_key_from_bits(header->type, bits);
}

/* The bytes from one item to the next along each axis. */
static void find_strides(const sc_npy_header *header, size_t *strides)
{
    size_t stride = header->item_size;

    for (int step = 0; step < header->bounds.ndims; step++) {
        int axis = header->fortran_order ? step : header->bounds.ndims - 1 - step;

        strides[axis] = stride;
        stride *= (size_t)sc_box_extent(&header->bounds, axis);
    }
}

void sc_npy_paste(sc_context *ctx, const sc_npy_header *header, const uint8_t *file,
                  const sc_box *wanted, sc_cells *cells)
{
    int last = wanted->ndims - 1, size_log2 = sc_type_size_log2(cells->type);
    size_t width = (size_t)sc_box_extent(wanted, last), strides[SC_MAX_DIMS] = {0};
    int64_t row[SC_MAX_DIMS];

    find_strides(header, strides);
    if (header->item == SC_NPY_CELL && !header->big_endian && strides[last] == header->item_size) {
        sc_dense_fill_block(ctx, &header->bounds, file + header->size, wanted, cells);
        return;
    }

    memcpy(row, wanted->lower, sizeof row);
    do {
        const uint8_t *items = file + header->size;
        size_t slot = sc_box_offset(&cells->box, row);
        uint8_t *keys = (uint8_t *)cells->keys + (slot << size_log2);

        for (int axis = 0; axis <= last; axis++)
            items += (size_t)(row[axis] - header->bounds.lower[axis]) * strides[axis];
        for (size_t i = 0; i < width; i++)
            sc_item_set(keys, size_log2, i, key_of_item(header, items + i * strides[last]));
        sc_mask_set_range(cells->mask, slot, width);
    } while (sc_box_advance(wanted, last, row));
}

typedef struct npy_producer {
    const sc_npy_header *header;
    const uint8_t *file;
    const sc_key_set *valid_keys; /* NULL for all */
} npy_producer;

static sc_status produce_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    const npy_producer *from = state;

    sc_npy_paste(ctx, from->header, from->file, wanted, block);
    if (from->valid_keys != NULL)
        sc_cells_keep_keys(ctx, block, from->valid_keys);
    return SC_OK;
}

void sc_npy_round_sentinel(const sc_npy_header *header, sc_number *sentinel)
{
    if (header->item == SC_NPY_FLOAT16)
        *sentinel = sc_number_of_double(round_to_float16(sentinel->value));
}

static bool find_valid_keys(sc_context *ctx, const sc_npy_header *header, sc_number sentinel,
                            sc_key_set *keys)
{
    sc_key_range marked;

    sc_npy_round_sentinel(header, &sentinel);
    if (!sc_sentinel_keys(&sentinel, header->type, &marked))
        return false;
    sc_key_set_add(ctx, keys, marked);
    sc_key_set_invert(ctx, keys, header->type);
    return true;
}

sc_status sc_npy_encode(sc_context *ctx, const sc_npy_header *header, const uint8_t *file,
                        const sc_number *nodata, const sc_options *options, sc_bytes *result)
{
    sc_spec spec = sc_spec_plain(header->type, &header->bounds);
    sc_key_set valid_keys = {0};
    npy_producer from = {header, file, NULL};

    spec.options = *options;
    if (nodata != NULL && find_valid_keys(ctx, header, *nodata, &valid_keys))
        from.valid_keys = &valid_keys;
    return sc_write(ctx, &spec, NULL, &(sc_producer){.fill = produce_block, .state = &from},
                    result);
}

static sc_status choose_fill(sc_context *ctx, sc_cell_type type, const sc_number *fill,
                             uint64_t nulls, uint64_t *key)
{
    *key = 0;
    if (fill != NULL)
        return sc_number_to_key(ctx, fill, type, key);
    if (sc_key_from_double(type, NAN, key) != SC_FIT_NONE || nulls == 0)
        return SC_OK;

    sc_error_record(ctx, SC_NULL_NOT_ALLOWED,
                    "the array has NULL cells, which NumPy's %s cannot hold", sc_type_name(type));
    return sc_hint(ctx, "Pass a number for them as fill, or cast the array to seacow(float64).");
}

sc_status sc_npy_decode(sc_context *ctx, sc_array *array, const sc_number *fill, size_t size_limit,
                        sc_bytes *result)
{
    const sc_spec *spec = sc_array_spec(array);
    sc_cell_type type = sc_format_is_scaled(&spec->format) ? SC_FLOAT64 : spec->format.type;
    uint64_t cells = sc_box_cells(&spec->bounds), fill_key;
    uint8_t header[SC_NPY_WRITTEN_HEADER_BYTES];
    size_t header_size = sc_npy_header_write(type, &spec->bounds, header);

    if (cells > (size_limit - header_size) / sc_type_size(type))
        return sc_fail(ctx, SC_TOO_LARGE,
                       "%" PRIu64 " cells of %s are more than the limit of %zu bytes for .npy data",
                       cells, sc_type_name(type), size_limit);
    SC_TRY(choose_fill(ctx, type, fill, cells - array->header.summary.count, &fill_key));

    /* Filled whatever the header's count says, so that damage cannot expose stale memory. */
    *result = sc_bytes_allocate(ctx, header_size + cells * sc_type_size(type));
    memcpy(result->data, header, header_size);
    sc_dense_fill(ctx, type, fill_key, result->data + header_size, cells);
    return sc_convert_to_dense(ctx, array, type, result->data + header_size, NULL);
}

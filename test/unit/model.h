/* Plain arrays to hold stored ones against, and a source that counts its reads. */
#ifndef SEACOW_TEST_MODEL_H
#define SEACOW_TEST_MODEL_H

#include "core/ops/write.h"
#include "core/store/frames.h"
#include "unit/harness.h"

/* The ways of storing an array that the tests run over, ending with NULL. */
extern const char *const model_options[];

typedef struct model {
    sc_spec spec;
    size_t size;
    uint64_t *keys; /* row-major over the bounds */
    uint8_t *valid;
} model;

/* Every cell is NULL. */
model model_empty(sc_context *ctx, sc_cell_type type, const sc_box *bounds, const char *options);

/* Up to `most_cells` cells, with patches that are smooth, noisy, constant, extreme or NULL. */
model model_random(sc_context *ctx, sc_cell_type type, size_t most_cells, const char *options);

/* A uint16 array without NULLs that rises by 16 with each row, under 8 bits of noise. */
model model_slope(sc_context *ctx, int64_t rows, int64_t columns, const char *options);

/* Random coordinates in stretches that are regular, irregular or missing. `codes` may be NULL. */
sc_axis model_random_axis(sc_context *ctx, sc_axis_kind kind, int64_t first, size_t count,
                          int64_t *codes);

/* Stands in `codes` for an index without a coordinate. */
#define MODEL_NO_CODE INT64_MIN

/* Gives some of the axes that are not on a map such coordinates. */
void model_add_axes(sc_context *ctx, model *plain);

/* One of the keys at the ends and in the middle of a type, for any `choice`. */
uint64_t model_extreme_key(sc_cell_type type, uint64_t choice);

/* A box that overlaps `bounds`, and may reach a little past them. */
sc_box model_random_box(const sc_box *bounds);

/* False outside the bounds, and at a NULL cell. */
bool model_get(const model *plain, const int64_t *position, uint64_t *key);

sc_bytes model_encode(sc_context *ctx, const model *plain);

bool model_same_bytes(sc_bytes a, sc_bytes b);

/* Opens a copy that has no spare bytes, so that the sanitizer sees any read past its end. */
sc_array *model_open(sc_context *ctx, sc_bytes bytes);

/* Requires a value that passes its check, and has the model's description and cells. */
void model_expect(sc_context *ctx, const model *plain, sc_bytes bytes);

/* Where a byte of a value's content lies among its frames. */
static inline uint8_t *model_content_byte(sc_bytes value, size_t offset)
{
    return value.data + offset / SC_FRAME_CONTENT_BYTES * SC_FRAME_BYTES +
           offset % SC_FRAME_CONTENT_BYTES;
}

typedef struct counted_array {
    sc_array array;
    sc_bytes bytes;
    size_t reads, longest_read;
    uint64_t read_end; /* of the read that went furthest */
} counted_array;

counted_array *model_open_counted(sc_context *ctx, sc_bytes bytes);

static inline sc_array_list model_list_of(const sc_array *array)
{
    return (sc_array_list){1, &array->fetcher.source};
}

static inline bool model_summaries_equal(const sc_summary *a, const sc_summary *b)
{
    return a->count == b->count && a->nans == b->nans && a->min == b->min && a->max == b->max &&
           a->key_sum == b->key_sum && a->key_squares == b->key_squares &&
           sc_value_compare(a->sum + a->sum_error, b->sum + b->sum_error) == 0 &&
           sc_value_compare(a->m2, b->m2) == 0;
}

#endif

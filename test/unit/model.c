/* Makes plain arrays, and takes them to stored values and back. */
#include "unit/model.h"

#include <math.h>
#include <stdlib.h>

#include "core/ops/combine_axes.h"
#include "core/ops/convert/dense.h"
#include "core/store/axes/builder.h"

const char *const model_options[] = {
    "",
    "codec=entropy, levels=1",
    "codec=packed",
    "codec=binned",
    "codec=binned, bins=7, binning=depth, bins_per_chunk=2",
    "codec=sparse",
    "prefix_sums=on",
    NULL,
};

model model_empty(sc_context *ctx, sc_cell_type type, const sc_box *bounds, const char *options)
{
    model plain = {.spec = sc_spec_plain(type, bounds), .size = sc_box_cells(bounds)};

    CHECK_OK(ctx, sc_options_parse(ctx, options, &plain.spec.options));
    plain.spec.options.prefix_sums &= !sc_type_is_float(type); /* random floats are no decimals */
    plain.keys = sc_allocate_zeroed(ctx, plain.size * sizeof *plain.keys);
    plain.valid = sc_allocate_zeroed(ctx, plain.size);
    return plain;
}

static sc_box random_bounds(size_t most_cells)
{
    sc_box bounds = {.ndims = (int)test_random_between(1, test_random() % 2 ? 3 : SC_MAX_DIMS)};
    double room = (double)most_cells;

    for (int axis = 0; axis < bounds.ndims; axis++) {
        double share = fmin(1, 2.0 * sqrt(test_random_fraction()) / (bounds.ndims - axis));
        int64_t extent = (int64_t)pow(room, share);
        int64_t origins[] = {1, test_random_between(-99, 99), INT32_MIN, INT32_MAX - extent + 1};

        bounds.lower[axis] = origins[test_random() % SC_LENGTH(origins)];
        bounds.upper[axis] = bounds.lower[axis] + extent - 1;
        room /= (double)extent;
    }
    return bounds;
}

sc_box model_random_box(const sc_box *bounds)
{
    sc_box box = *bounds;

    for (int axis = 0; axis < box.ndims; axis++) {
        int64_t inside = test_random_between(bounds->lower[axis], bounds->upper[axis]);

        if (test_random() % 3 == 0)
            continue;
        box.lower[axis] = test_random_between(SC_MAX(bounds->lower[axis] - 2, INT32_MIN), inside);
        box.upper[axis] = test_random_between(inside, SC_MIN(bounds->upper[axis] + 2, INT32_MAX));
    }
    return box;
}

/* Blocks of 64 cells make deep trees of small arrays. */
static void choose_small_blocks(sc_options *options, int ndims)
{
    options->block = (sc_shape_option){.ndims = ndims};
    for (int i = 0; i < 6; i++)
        options->block.side_log2[test_random() % (uint64_t)ndims]++;
    if (test_random() % 2 == 0)
        return;
    options->chunk = options->block;
    for (int axis = 0; axis < ndims; axis++)
        options->chunk.side_log2[axis] += (uint8_t)(test_random() % 3);
}

typedef enum texture {
    SMOOTH,
    CONSTANT,
    HOLES,
    MISSING,
    NOISE,
    EXTREME,
    TEXTURES,
} texture;

uint64_t model_extreme_key(sc_cell_type type, uint64_t choice)
{
    uint64_t last = sc_type_last_key(type);
    uint64_t extremes[] = {0, 1, last / 2, last / 2 + 1, sc_type_last_number_key(type), last};

    return extremes[choice % SC_LENGTH(extremes)];
}

static uint64_t key_of_texture(sc_cell_type type, texture kind, size_t offset, uint64_t constant)
{
    uint64_t last = sc_type_last_key(type), key = 0;

    if (kind == CONSTANT)
        return constant;
    if (kind == NOISE)
        return test_random() & last;
    if (kind == EXTREME)
        return model_extreme_key(type, test_random());
    sc_key_from_double(type, 60 + 50 * sin((double)offset / 500) + test_random_fraction(), &key);
    return key;
}

static void paint(model *plain, const sc_box *patch, texture kind)
{
    sc_cell_type type = plain->spec.format.type;
    uint64_t constant = key_of_texture(type, test_random() % 4 ? SMOOTH : EXTREME, 0, 0);
    int64_t position[SC_MAX_DIMS];
    sc_box box;

    sc_box_intersect(patch, &plain->spec.bounds, &box);
    memcpy(position, box.lower, sizeof position);
    do {
        size_t offset = sc_box_offset(&plain->spec.bounds, position);

        plain->valid[offset] = kind == HOLES ? test_random() % 8 == 0 : kind != MISSING;
        plain->keys[offset] = key_of_texture(type, kind, offset, constant);
    } while (sc_box_advance(&box, box.ndims, position));
}

model model_random(sc_context *ctx, sc_cell_type type, size_t most_cells, const char *options)
{
    sc_box bounds = random_bounds(most_cells);
    model plain = model_empty(ctx, type, &bounds, options);

    if (plain.spec.options.block.ndims == 0 && test_random() % 4 != 0)
        choose_small_blocks(&plain.spec.options, bounds.ndims);
    paint(&plain, &bounds, (texture)(test_random() % (MISSING + 1)));
    for (int64_t patches = test_random_between(0, 3); patches > 0; patches--) {
        sc_box patch = model_random_box(&bounds);

        paint(&plain, &patch, (texture)(test_random() % TEXTURES));
    }
    return plain;
}

model model_slope(sc_context *ctx, int64_t rows, int64_t columns, const char *options)
{
    model plain = model_empty(ctx, SC_UINT16, &(sc_box){2, {1, 1}, {rows, columns}}, options);

    memset(plain.valid, 1, plain.size);
    for (size_t offset = 0; offset < plain.size; offset++)
        plain.keys[offset] = offset / (size_t)columns * 16 + test_random() % 256;
    return plain;
}

/* A start and a step that one stretch of coordinates keeps, and how it uses them. */
typedef struct pattern {
    int way;
    int64_t start, step;
} pattern;

static int64_t number_in(pattern with, int64_t k)
{
    double tenths = (double)(with.start + k * with.step) / 10;
    double numbers[] = {tenths, (float)tenths, (double)with.start + (double)k * 0.1,
                        ldexp(test_random_fraction() - 0.5, (int)test_random_between(-9, 1024))};

    return sc_code_of_number(numbers[with.way]);
}

static int64_t time_after(sc_calendar calendar, pattern with, int64_t time)
{
    sc_moment when = sc_moment_of_time(calendar, time);
    int64_t month = sc_month_number(&when) + 1 + llabs(with.step) % 3;
    int64_t start = sc_month_day_number(calendar, month) * SC_DAY;
    int64_t end = sc_month_day_number(calendar, month + 1) * SC_DAY;
    int64_t anchors[] = {start + SC_HOUR, start + (end - start) / 2, end - SC_DAY};
    int64_t times[] = {time + (1 + llabs(with.step)) * SC_HOUR, anchors[llabs(with.start) % 3],
                       time + 250000, time + test_random_between(1, 40 * SC_DAY)};

    return times[with.way];
}

sc_axis model_random_axis(sc_context *ctx, sc_axis_kind kind, int64_t first, size_t count,
                          int64_t *codes)
{
    static const int64_t years[] = {SC_FIRST_YEAR, -1, 1581, 1999, 150000};
    sc_axis like = {kind, .name = "axis"};
    pattern with = {0};

    if (kind == SC_AXIS_TIMES)
        like.calendar = (sc_calendar)(test_random() % SC_CALENDARS);

    sc_axis_builder builder = sc_axis_builder_open(ctx, &like);
    int64_t code = sc_month_day_number(like.calendar, 12 * years[test_random() % 5]) * SC_DAY;
    builder.coordinates->unit = SC_HOUR;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || test_random() % (i % 400 < 200 ? 12 : 150) == 0)
            with = (pattern){(int)(test_random() % 5), test_random_between(-900, 900),
                             test_random_between(-5, 25)};
        if (with.way < 4) {
            code = kind == SC_AXIS_TIMES ? time_after(like.calendar, with, code)
                                         : number_in(with, (int64_t)i);
            sc_axis_builder_add(ctx, &builder, first + (int64_t)i, code);
        }
        if (codes != NULL)
            codes[i] = with.way < 4 ? code : MODEL_NO_CODE;
    }
    return sc_axis_builder_finish(ctx, &builder);
}

void model_add_axes(sc_context *ctx, model *plain)
{
    sc_spec *spec = &plain->spec;

    for (int i = 0; i < spec->bounds.ndims && !sc_spec_is_map_axis(spec, i); i++) {
        sc_axis_kind kind =
            (sc_axis_kind)(i == 0
                               ? 1 + test_random() % 2
                               : test_random() % (sc_spec_time_axis(spec) == SC_NO_AXIS ? 3 : 2));

        if (kind != SC_AXIS_PLAIN)
            spec->axes[i] = model_random_axis(ctx, kind, spec->bounds.lower[i],
                                              (size_t)sc_box_extent(&spec->bounds, i), NULL);
    }
}

bool model_get(const model *plain, const int64_t *position, uint64_t *key)
{
    if (!sc_box_holds(&plain->spec.bounds, position))
        return false;

    size_t offset = sc_box_offset(&plain->spec.bounds, position);
    *key = plain->keys[offset];
    return plain->valid[offset] != 0;
}

sc_bytes model_encode(sc_context *ctx, const model *plain)
{
    sc_cell_type type = plain->spec.format.type;
    void *native = sc_allocate(ctx, plain->size * sc_type_size(type));
    sc_bytes bytes;

    for (size_t i = 0; i < plain->size; i++)
        sc_item_set(native, sc_type_size_log2(type), i, sc_key_to_bits(type, plain->keys[i]));
    CHECK_OK(ctx, sc_dense_encode(ctx, &plain->spec, native, plain->valid, &bytes));
    sc_release(ctx, native);
    return bytes;
}

bool model_same_bytes(sc_bytes a, sc_bytes b)
{
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

sc_array *model_open(sc_context *ctx, sc_bytes bytes)
{
    void *copy = memcpy(sc_allocate(ctx, bytes.size), bytes.data, bytes.size);
    sc_source source = sc_source_in_memory(copy, bytes.size);
    sc_array *array = sc_allocate(ctx, sizeof *array);

    CHECK_OK(ctx, sc_array_open(ctx, &source, array));
    return array;
}

void model_expect(sc_context *ctx, const model *plain, sc_bytes bytes)
{
    sc_array *array = model_open(ctx, bytes);
    const sc_spec *spec = sc_array_spec(array);
    sc_cell_type type = spec->format.type;
    void *native = sc_allocate(ctx, plain->size * sc_type_size(type));
    uint8_t *valid = sc_allocate_zeroed(ctx, plain->size);

    CHECK(sc_format_equal(&spec->format, &plain->spec.format));
    CHECK(sc_box_equal(&spec->bounds, &plain->spec.bounds));
    for (int option = 0; option < SC_OPTIONS; option++)
        CHECK_EQUAL(sc_option_get(&spec->options, (sc_option)option),
                    sc_option_get(&plain->spec.options, (sc_option)option));
    CHECK_OK(ctx, sc_array_check(ctx, array));
    for (int axis = 0; axis < spec->bounds.ndims; axis++)
        CHECK_EQUAL(sc_axis_compare(ctx, &spec->axes[axis], &plain->spec.axes[axis]), 0);
    CHECK_OK(ctx, sc_dense_decode(ctx, array, &spec->bounds, native, valid));
    CHECK(memcmp(valid, plain->valid, plain->size) == 0);
    for (size_t i = 0; i < plain->size; i++) {
        if (valid[i])
            CHECK_EQUAL(sc_item_get(native, sc_type_size_log2(type), i),
                        sc_key_to_bits(type, plain->keys[i]));
    }
    sc_release(ctx, native);
    sc_release(ctx, valid);
}

static sc_status read_counted(sc_context *ctx, void *state, uint64_t offset, size_t size,
                              uint8_t *to)
{
    counted_array *counted = state;

    CHECK(offset + size <= counted->bytes.size);
    memcpy(to, counted->bytes.data + offset, size);
    counted->reads++;
    counted->longest_read = SC_MAX(counted->longest_read, size);
    counted->read_end = SC_MAX(counted->read_end, offset + size);
    return SC_OK;
}

counted_array *model_open_counted(sc_context *ctx, sc_bytes bytes)
{
    counted_array *counted = sc_allocate_zeroed(ctx, sizeof *counted);
    sc_source source = {.size = bytes.size, .read = read_counted, .state = counted};

    counted->bytes = bytes;
    CHECK_OK(ctx, sc_array_open(ctx, &source, &counted->array));
    return counted;
}

/* Reads any bytes as a recipe for an array, so that a small change to them is a small one to it. */
#include <math.h>

#include "core/ops/change/change.h"
#include "core/ops/geography/georeference.h"
#include "fuzz/fuzz.h"

static sc_box take_bounds(fuzz_input *input)
{
    size_t most_cells = (size_t)128 << fuzz_choose(input, 7);
    sc_box bounds = {.ndims = 1 + fuzz_choose(input, 9) % SC_MAX_DIMS};

    for (int axis = bounds.ndims - 1; axis >= 0; axis--) {
        uint64_t bits = fuzz_take(input, 2);
        double share = pow((double)most_cells, fmin(1, 1.5 / (axis + 1)));
        int64_t extent = 1 + (int64_t)(bits >> 2) % (int64_t)share;
        int64_t origins[] = {1, -extent / 3, INT32_MIN, INT32_MAX - extent + 1};

        bounds.lower[axis] = origins[bits & 3];
        bounds.upper[axis] = bounds.lower[axis] + extent - 1;
        most_cells /= (size_t)extent;
    }
    return bounds;
}

/* Doubles the sides of a shape `times` times in all. */
static void lengthen(sc_shape_option *shape, uint64_t axes, int times)
{
    for (; times > 0; times--, axes /= (uint64_t)shape->ndims)
        shape->side_log2[axes % (uint64_t)shape->ndims]++;
}

static sc_options take_options(fuzz_input *input, int ndims)
{
    sc_options options = sc_options_default();
    uint64_t flags = fuzz_take(input, 1), axes = fuzz_take(input, 2), bins = fuzz_take(input, 1);
    sc_shape_option shape = {.ndims = ndims};

    options.codec = (sc_codec)fuzz_choose(input, SC_CODECS);
    options.levels = fuzz_choose(input, 5);
    options.prefix_sums = (flags & 3) == 3;
    lengthen(&shape, axes, 6 + (int)(flags >> 2 & 3));
    if (flags & 0x30)
        options.block = shape;
    lengthen(&shape, axes >> 8, (int)(bins & 3));
    if (flags & 0x40)
        options.chunk = shape;
    if (options.codec == SC_CODEC_BINNED) {
        options.binning = flags & 0x80 ? SC_BINNING_DEPTH : SC_BINNING_WIDTH;
        options.bins = 1 + (int)(bins >> 2);
        options.bins_per_chunk = 1 + (int)(axes >> 13);
    }
    return options;
}

typedef enum brush {
    RAMP,
    DECIMALS,
    FEW_VALUES,
    VERBATIM,
    EXTREMES,
    ERASER,
    BRUSHES,
} brush;

typedef struct stroke {
    brush kind;
    uint64_t base;
    int64_t step;
    int noise_bits, gap_bits; /* it leaves out all but one cell in 2^gap_bits */
} stroke;

static uint64_t key_of_stroke(sc_cell_type type, const stroke *with, size_t count,
                              fuzz_input *input)
{
    uint64_t last = sc_type_last_key(type), key = 0;
    uint64_t noise = test_random() & sc_low_bits(with->noise_bits);
    int64_t rise = with->step * (int64_t)count / 16;

    switch (with->kind) {
    case RAMP:
        return (with->base + (uint64_t)rise + noise) & last;
    case DECIMALS:
        (void)sc_key_from_double(type, (double)(rise + (int64_t)(noise & 0xfff)) / 10, &key);
        return key;
    case FEW_VALUES:
        return with->base * (1 + (noise & 15) + count / (size_t)(129 + with->step)) & last;
    case VERBATIM:
        return fuzz_take(input, count < 16 ? sc_type_size(type) : 0);
    default:
        return model_extreme_key(type, with->base + noise);
    }
}

static void paint_stroke(model *plain, fuzz_input *input, const sc_box *box)
{
    sc_cell_type type = plain->spec.format.type;
    stroke with = {.kind = (brush)fuzz_choose(input, BRUSHES)};
    int64_t position[SC_MAX_DIMS];
    size_t count = 0;

    with.base = fuzz_take(input, 2) * UINT64_C(0x0001000100010001);
    with.step = (int64_t)fuzz_choose(input, 256) % 192 - 64;
    with.step = with.step < 64 ? with.step : 0;
    with.noise_bits = fuzz_choose(input, 65) >> fuzz_choose(input, 8);
    with.gap_bits = fuzz_choose(input, 16) - 8;
    with.gap_bits = SC_MAX(with.gap_bits, 0);

    memcpy(position, box->lower, sizeof position);
    do {
        size_t offset = sc_box_offset(&plain->spec.bounds, position);

        if ((test_random() & sc_low_bits(with.gap_bits)) != 0)
            continue;
        plain->valid[offset] = with.kind != ERASER;
        plain->keys[offset] = key_of_stroke(type, &with, count++, input);
    } while (sc_box_advance(box, box->ndims, position));
}

/* Not all cells can be added up exactly. */
static bool takes_prefix_sums(sc_context *ctx, model plain)
{
    sc_options wanted = plain.spec.options;
    sc_bytes recoded;

    plain.spec.options = sc_options_default();
    sc_array *array = model_open(ctx, model_encode(ctx, &plain));
    return fuzz_accepted(ctx, sc_recode(ctx, array, &wanted, &recoded));
}

model fuzz_paint(sc_context *ctx, fuzz_input input)
{
    static const double scales[] = {1, 1, 1, 1, 1, 0.1, -3, 1e300};
    sc_cell_type type = (sc_cell_type)fuzz_choose(&input, SC_CELL_TYPES);
    uint64_t flags = fuzz_take(&input, 1);
    sc_box bounds = take_bounds(&input);
    model plain = model_empty(ctx, type, &bounds, "");

    plain.spec.format.scale = scales[flags % SC_LENGTH(scales)];
    plain.spec.format.offset = (flags & 0x38) == 0x38 ? 273.15 : 0;
    if (flags & 0x40 && bounds.ndims >= 2)
        plain.spec.georeference =
            sc_georeference_make((double[]){-180, 7.5, 0, 90, 0, -2}, 0, flags & 0x80);
    plain.spec.options = take_options(&input, bounds.ndims);

    test_random_start(0);
    paint_stroke(&plain, &input, &bounds);
    for (int strokes = 0; strokes < 8 && input.size > 0; strokes++) {
        sc_box box = fuzz_take_box(&input, &bounds);

        paint_stroke(&plain, &input, &box);
    }
    if ((flags & 0x38) >= 0x20 && (flags & 0x38) != 0x38)
        model_add_axes(ctx, &plain);
    plain.spec.options.prefix_sums =
        plain.spec.options.prefix_sums && takes_prefix_sums(ctx, plain);
    return plain;
}

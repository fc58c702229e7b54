/*
 * Fuzzes stored bytes, which follow a question. A value that passes its check must agree with
 * itself. Any other is what a reader meets after damage on disk, and must only be safe to read.
 */
#include "core/ops/change/change.h"
#include "core/ops/combine_axes.h"
#include "core/store/packed_header.h"
#include "fuzz/questions.h"

/* A client gets the header and the coordinates alone, and must find in them what the server does.
 */
static void describe_to_client(sc_context *ctx, sc_array *array)
{
    sc_bytes packed;
    sc_header header;
    uint32_t checksum;

    if (sc_header_pack(ctx, &array->fetcher.source, &packed) != SC_OK)
        return;
    CHECK(sc_header_unpack(ctx, packed.data, packed.size - 1, &header, &checksum) != SC_OK);

    sc_status status = sc_header_unpack(ctx, packed.data, packed.size, &header, &checksum);
    CHECK_EQUAL(status, sc_array_load_axes(ctx, array));
    for (int axis = 0; status == SC_OK && axis < header.spec.bounds.ndims; axis++)
        CHECK(sc_axis_compare(ctx, &header.spec.axes[axis], &array->header.spec.axes[axis]) == 0);
}

static void run(sc_context *ctx, fuzz_input input)
{
    fuzz_input question = fuzz_take_question(&input);
    sc_bytes value = sc_bytes_allocate(ctx, input.size);
    sc_source source = sc_source_in_memory(value.data, value.size);
    sc_array array;

    memcpy(value.data, input.data, input.size);
    fuzz_seal(ctx, value);

    sc_status status = sc_array_open(ctx, &source, &array);
    if (status == SC_OK) {
        status = sc_array_check(ctx, &array);
        describe_to_client(ctx, &array);
        if (status == SC_OK)
            fuzz_ask_every_way(ctx, value, question);
        else
            fuzz_ask_damaged(ctx, value, question);
    }
    CHECK(status == SC_OK || status == SC_DAMAGED || status == SC_UNSUPPORTED);
}

/* A few cells in vast bounds, if their options allow that. */
static sc_bytes widen(sc_context *ctx, sc_bytes value)
{
    sc_array *array = model_open(ctx, value);
    sc_box bounds = sc_array_spec(array)->bounds;
    sc_bytes wide;

    for (int axis = 0; axis < bounds.ndims; axis++) {
        int64_t margin = INT64_C(1) << test_random_between(0, 54 / bounds.ndims);

        bounds.lower[axis] = SC_MAX(bounds.lower[axis] - margin, INT32_MIN);
        bounds.upper[axis] = SC_MIN(bounds.upper[axis] + margin, INT32_MAX);
    }
    if (sc_array_spec(array)->options.prefix_sums)
        return value;
    return fuzz_accepted(ctx, sc_resize(ctx, array, &bounds, &wide)) ? wide : value;
}

/* A header alone, which stands for a great many equal cells. It may be past the limits. */
static sc_bytes inflate(sc_context *ctx, sc_bytes value)
{
    sc_header header = model_open(ctx, value)->header;
    sc_cell_type type = header.spec.format.type;
    sc_box *bounds = &header.spec.bounds;
    sc_bytes vast = sc_bytes_allocate(ctx, SC_MAX_HEADER_BYTES);

    for (int axis = 0; axis < bounds->ndims; axis++) {
        int64_t more = INT64_C(1) << test_random_between(0, SC_MIN(36 / bounds->ndims, 30));

        bounds->upper[axis] = SC_MIN(bounds->upper[axis] + more, INT32_MAX);
    }
    header.summary = sc_summary_of_constant(type, header.summary.max, sc_box_cells(bounds));
    sc_summary_normalize(type, &header.summary);
    memset(header.parameters, 0, sizeof header.parameters);
    memset(header.sections, 0, sizeof header.sections);
    memset(header.spec.axes, 0, sizeof header.spec.axes);
    header.coordinates.size = 0;
    vast.size = sc_header_write(&header, vast.data);
    return vast;
}

static sc_bytes invent(sc_context *ctx)
{
    uint64_t seed = test_random();
    sc_bytes recipe = fuzz_random_bytes(ctx, (size_t)test_random_between(32, 80));
    model plain = fuzz_paint(ctx, (fuzz_input){recipe.data, recipe.size});
    sc_bytes value = model_encode(ctx, &plain);

    test_random_start(seed); /* painting started the numbers anew */
    if (seed % 8 < 2)
        value = (seed % 8 == 0 ? widen : inflate)(ctx, value);

    sc_bytes input = fuzz_random_bytes(ctx, FUZZ_QUESTION_BYTES + value.size);
    memcpy(input.data + FUZZ_QUESTION_BYTES, value.data, value.size);
    return input;
}

const fuzz_target fuzz_stored = {"stored", run, invent};

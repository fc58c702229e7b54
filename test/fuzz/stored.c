/*
 * Fuzzes stored bytes, which follow a question. A value that passes its check must agree with
 * itself. Any other is what a reader meets after damage on disk, and must only be safe to read.
 */
#include "core/ops/grow.h"
#include "fuzz/questions.h"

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

static sc_bytes invent(sc_context *ctx)
{
    sc_bytes recipe = fuzz_random_bytes(ctx, (size_t)test_random_between(32, 80));
    model plain = fuzz_paint(ctx, (fuzz_input){recipe.data, recipe.size});
    sc_bytes value = model_encode(ctx, &plain);

    if (test_random() % 8 == 0)
        value = widen(ctx, value);

    sc_bytes input = fuzz_random_bytes(ctx, FUZZ_QUESTION_BYTES + value.size);
    memcpy(input.data + FUZZ_QUESTION_BYTES, value.data, value.size);
    return input;
}

const fuzz_target fuzz_stored = {"stored", run, invent};

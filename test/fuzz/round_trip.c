/* Fuzzes the writers: cells come back as they were, and every kernel table stores them alike. */
#include "core/kernels/kernels.h"
#include "fuzz/questions.h"

static void run(sc_context *ctx, fuzz_input input)
{
    const struct sc_kernels *tables[] = {sc_kernels_portable(), sc_kernels_avx2()};
    fuzz_input question = fuzz_take_question(&input);
    model plain = fuzz_paint(ctx, input);
    sc_bytes value = model_encode(ctx, &plain);

    model_expect(ctx, &plain, value);
    for (size_t i = 0; i < SC_LENGTH(tables) && tables[i] != NULL; i++) {
        sc_context other = *ctx;

        other.kernels = tables[i];
        sc_bytes again = model_encode(&other, &plain);
        CHECK(model_same_bytes(again, value));
    }
    fuzz_ask_every_way(ctx, value, question);
}

static sc_bytes invent(sc_context *ctx)
{
    return fuzz_random_bytes(ctx, (size_t)test_random_between(48, 128));
}

const fuzz_target fuzz_round_trip = {"round_trip", run, invent};

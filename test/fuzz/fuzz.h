/*
 * The fuzz targets. Each takes any bytes, and fails a check of the unit tests' harness if the core
 * gives a wrong answer for them. libFuzzer drives them in `make fuzz`, and test/unit/test_corpus.c
 * replays the inputs kept in test/fuzz/corpus.
 */
#ifndef SEACOW_FUZZ_FUZZ_H
#define SEACOW_FUZZ_FUZZ_H

#include "unit/model.h"

typedef struct fuzz_input {
    const uint8_t *data;
    size_t size;
} fuzz_input;

typedef struct fuzz_target {
    const char *name;
    void (*run)(sc_context *ctx, fuzz_input input);

    /* Optional: makes up an input from test_random, of a kind that mutation would not find. */
    sc_bytes (*invent)(sc_context *ctx);
} fuzz_target;

extern const fuzz_target fuzz_text, fuzz_npy, fuzz_shapes, fuzz_stored, fuzz_round_trip,
    fuzz_locator;

/* Ends with NULL. */
extern const fuzz_target *const fuzz_targets[];

/* Takes a little-endian number of up to 8 bytes off the front. Past the end, bytes are zero. */
uint64_t fuzz_take(fuzz_input *input, size_t size);

/* Takes a byte, as a number under `count`. */
int fuzz_choose(fuzz_input *input, int count);

/* Takes a byte for each axis, as a box within `bounds`. Zeros give all of them. */
sc_box fuzz_take_box(fuzz_input *input, const sc_box *bounds);

sc_bytes fuzz_random_bytes(sc_context *ctx, size_t size);

/* Whether a call succeeded. If it did not, requires an error that does not speak of damage. */
bool fuzz_accepted(const sc_context *ctx, sc_status status);

/* Opens a value that the core has just made, and requires that it passes its check. */
sc_array *fuzz_open_made(sc_context *ctx, sc_bytes bytes);

/* Requires that a value just made has the bounds, georeference and values of `array`. */
void fuzz_expect_equal(sc_context *ctx, sc_array *array, sc_bytes bytes);

/* Makes all checksums of a value right for its bytes as they are, as a forger would. */
void fuzz_seal(sc_context *ctx, sc_bytes value);

/* Reads an array's description and options, and then paints its cells until the input ends. */
model fuzz_paint(sc_context *ctx, fuzz_input input);

#endif

/* A race between codecs on one array, in one process and on one core. */
#ifndef SEACOW_BENCH_RACE_H
#define SEACOW_BENCH_RACE_H

#include "core/store/spec.h"

/* Row-major cells. Those that are missing hold the file's nodata value, which the peers keep. */
typedef struct race_array {
    sc_cell_type type;
    sc_box bounds;
    const uint8_t *cells, *valid;
    size_t size; /* of the cells, in bytes */
} race_array;

typedef struct racer racer;

struct racer {
    /* Encodes the whole array, keeps the result, and returns its size. */
    size_t (*encode)(racer *self);

    /* Decodes everything, a tile or block at a time, into one small buffer. */
    void (*decode)(racer *self);

    /* Whether decoding gives the array back. */
    bool (*agrees)(racer *self);
};

racer *race_seacow(const race_array *array, const char *options, const char *kernels);

/* "zstd-2" and "zstd-3" with those TIFF predictors, "lz4", "blosc-lz4" or "blosc-zstd". */
racer *race_peer(const race_array *array, const char *name);

_Noreturn void race_fail(const char *message);
void *race_allocate(size_t size);

#endif

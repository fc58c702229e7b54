/* A box of whole tiles, read from a file in one go. */
#ifndef SEACOW_CLI_SLAB_H
#define SEACOW_CLI_SLAB_H

#include "cli/import/plan.h"

/* Start with `{0}`. It keeps its buffer from one read to the next. */
typedef struct slab {
    const placed_file *file;
    int first_band, bands;
    sc_box box;
    uint8_t *items, *valid; /* one band after another; `valid` only if a band is masked */
    size_t capacity;
} slab;

/* How a file is best read: few of its blocks are decoded twice, and memory stays bounded. */
typedef struct slab_shape {
    sc_tile_grid grid;
    int bands;
} slab_shape;

slab_shape slab_choose_shape(const placed_file *file, int threads);

void slab_read(slab *self, const placed_file *file, void *handle, int first_band, int bands,
               const sc_box *box);

/* A tile of one of its bands. Several threads may encode from one slab. */
sc_bytes slab_encode(sc_context *ctx, const slab *self, int band, const sc_box *tile,
                     const sc_options *options);

void slab_release(slab *self);

#endif

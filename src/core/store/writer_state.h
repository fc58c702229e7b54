/* What the writer's files share: writer.c takes blocks, runs.c runs, and auto.c weighs the two. */
#ifndef SEACOW_STORE_WRITER_STATE_H
#define SEACOW_STORE_WRITER_STATE_H

#include "core/store/builder.h"
#include "core/store/runs.h"

/* What codec=auto's choice for an array rested on. `{0}` is no choice. */
typedef struct sc_auto_choice {
    sc_codec codec;
    sc_cell_type type;
    int cells_log2, positions_log2;
} sc_auto_choice;

struct sc_writer {
    sc_header header;
    const sc_builder *builder;
    void *state;
    sc_cells block; /* what producers fill */
    bool has_blocks;
    sc_auto_choice inherited; /* from a model that the value changes or extends */
    void *runs; /* a sparse builder, where runs wait if the codec is another; or NULL */
};

/* For a header that has a checked spec, a codec and a grid. */
sc_writer *sc_writer_create(sc_context *ctx, const sc_header *header);

/* The writer's own block, laid over `position` and all NULL. */
sc_cells *sc_writer_block_at(sc_context *ctx, sc_writer *writer, const int64_t *position);

/* Hands the waiting runs to the builder, or under codec=auto makes theirs the builder. */
sc_status sc_writer_settle_runs(sc_context *ctx, sc_writer *writer);

/* Makes a value of the header and the builder's sections, and releases the writer. */
sc_status sc_writer_assemble(sc_context *ctx, sc_writer *writer, sc_bytes *result);

/* Whether so many cells leave the bounds empty enough for codec=auto to consider sparse. */
bool sc_auto_is_thin(const sc_spec *spec, uint64_t cells);

sc_auto_choice sc_auto_choice_of(const sc_header *header);

/*
 * Replaces a value with its form in the other layout of codec=auto, if that is smaller. Finding out
 * reads every cell, so an inherited choice stands until the cells or bounds pass a power of two.
 */
sc_status sc_auto_reconsider(sc_context *ctx, sc_auto_choice inherited, sc_bytes *value);

#endif

/*
 * The front of a block's synopsis, which says how the rest is coded. A block with one key has no
 * header and no preview, and at most a mask in its body.
 */
#ifndef SEACOW_CODEC_BLOCK_HEADER_H
#define SEACOW_CODEC_BLOCK_HEADER_H

#include "core/codec/value_map.h"

/* These numbers are stored. */
typedef enum sc_block_mode {
    SC_MODE_WAVELET,         /* with its low band in the synopsis, as the preview */
    SC_MODE_WAVELET_IN_BODY, /* for a low band that would make a poor preview */
    SC_MODE_STRIPS,          /* each code less the one above, for sharp edges */
    SC_MODE_DIRECT,          /* the codes as they are, for noise */
    SC_MODE_CATEGORICAL,
} sc_block_mode;

enum {
    SC_MOST_EXCEPTION_LISTS = 4
};

typedef struct sc_block_header {
    sc_block_mode mode;
    int exception_lists;
    bool has_palette;
    sc_value_map map; /* unless categorical */
} sc_block_header;

/* Whether the synopsis says which preview cells it shows. Otherwise it shows all. */
static inline bool sc_block_has_preview_mask(const sc_workspace *work,
                                             const sc_block_header *header,
                                             const sc_summary *summary)
{
    return sc_summary_numbers(summary) < work->slots ||
           (header->mode == SC_MODE_WAVELET && header->exception_lists > 0);
}

void sc_block_header_write(const sc_workspace *work, const sc_block_header *header,
                           const sc_summary *summary, sc_output *out);

sc_status sc_block_header_read(sc_context *ctx, const sc_workspace *work, const sc_summary *summary,
                               sc_input *in, sc_block_header *header);

#endif

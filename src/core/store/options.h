/* The user's choices of how an array is stored, such as "codec=packed, block=32x32". */
#ifndef SEACOW_STORE_OPTIONS_H
#define SEACOW_STORE_OPTIONS_H

#include "core/base/box.h"

/* These numbers are stored. */
typedef enum sc_codec {
    SC_CODEC_AUTO,
    SC_CODEC_ENTROPY,
    SC_CODEC_PACKED,
    SC_CODEC_BINNED,
    SC_CODEC_SPARSE,
    SC_CODECS,
} sc_codec;

/* These too. */
typedef enum sc_binning {
    SC_BINNING_WIDTH,
    SC_BINNING_DEPTH,
} sc_binning;

/* And these. */
typedef enum sc_option {
    SC_OPTION_CODEC,
    SC_OPTION_BLOCK,
    SC_OPTION_CHUNK,
    SC_OPTION_LEVELS,
    SC_OPTION_BINS,
    SC_OPTION_BINNING,
    SC_OPTION_BINS_PER_CHUNK,
    SC_OPTION_PREFIX_SUMS,
    SC_OPTIONS,
} sc_option;

enum {
    SC_DEFAULT_LEVELS = 3,
    SC_MAX_LEVELS = 16,
    SC_MAX_CHUNK_SIDE_LOG2 = 30,
    SC_DEFAULT_BINS = 100,
    SC_DEFAULT_BINS_PER_CHUNK = 4,
    SC_MAX_BINS = 4096,
};

/* Sides that are powers of two. With no axes, it is left to the writer. */
typedef struct sc_shape_option {
    int ndims;
    uint8_t side_log2[SC_MAX_DIMS];
} sc_shape_option;

typedef struct sc_options {
    sc_codec codec;
    sc_shape_option block, chunk;
    int levels;
    int bins, bins_per_chunk;
    sc_binning binning;
    bool prefix_sums;
} sc_options;

sc_options sc_options_default(void);
bool sc_options_are_default(const sc_options *options);

/* Options that `text` leaves out take their defaults. */
sc_status sc_options_parse(sc_context *ctx, const char *text, sc_options *options);

/* Requires options that suit an array of `ndims` axes. */
sc_status sc_options_check(sc_context *ctx, const sc_options *options, int ndims);

/* An option as the number that is stored: for a shape, a byte of 1 + side_log2 for each axis. */
uint64_t sc_option_get(const sc_options *options, sc_option option);

/* False if the option cannot be that number. */
bool sc_option_set(sc_options *options, sc_option option, uint64_t number);

/* The base-2 logarithm of the cells in a shape. */
int sc_shape_cells_log2(int ndims, const uint8_t *side_log2);

const char *sc_codec_name(sc_codec codec);
const char *sc_binning_name(sc_binning binning);

#endif

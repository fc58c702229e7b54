/* The user's choices of how an array is stored, such as "codec=packed, block=32x32". */
#ifndef SEACOW_STORE_OPTIONS_H
#define SEACOW_STORE_OPTIONS_H

#include "core/base/box.h"

/* These numbers are stored. */
typedef enum sc_codec {
    SC_CODEC_AUTO,
    SC_CODEC_ENTROPY,
    SC_CODEC_PACKED,
    SC_CODECS,
} sc_codec;

enum {
    SC_DEFAULT_LEVELS = 3,
    SC_MAX_LEVELS = 16,
    SC_MAX_CHUNK_SIDE_LOG2 = 30,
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
} sc_options;

sc_options sc_options_default(void);
bool sc_options_are_default(const sc_options *options);

/* Options that `text` leaves out take their defaults. */
sc_status sc_options_parse(sc_context *ctx, const char *text, sc_options *options);

/* Requires options that suit an array of `ndims` axes. */
sc_status sc_options_check(sc_context *ctx, const sc_options *options, int ndims);

const char *sc_codec_name(sc_codec codec);

#endif

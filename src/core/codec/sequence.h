/*
 * A known number of integers, in groups of 64 that each have their own bit width or Rice
 * parameter. Every part of a block that is not raw bytes is such a sequence.
 */
#ifndef SEACOW_CODEC_SEQUENCE_H
#define SEACOW_CODEC_SEQUENCE_H

#include "core/codec/workspace.h"

typedef struct sc_sequence {
    size_t count; /* at most the block's slots */
    int lane_log2;
    bool is_signed, rice;
} sc_sequence;

/* Spoils `lanes`, and up to a group past them. */
void sc_sequence_write(const sc_workspace *work, sc_sequence sequence, void *lanes, sc_output *out);

/* Fills exactly `count` lanes, unless the input fails. */
void sc_sequence_read(const sc_workspace *work, sc_sequence sequence, sc_input *in, void *lanes);

#endif

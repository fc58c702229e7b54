/*
 * A known number of integers, in packs of 64 that each have their own bit width or Rice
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

/* A sequence that is ready to be written, and whose size is known. */
typedef struct sc_measured_sequence {
    void *numbers;  /* the caller's room for the sequence's lanes, which are kept without signs */
    uint8_t *codes; /* the caller's room for a byte for each pack */
    sc_sequence sequence;
    size_t size;
} sc_measured_sequence;

/*
 * The two halves of writing. Measuring is the cheaper one, so the encoder measures each mode that
 * it tries, and writes only the best. `lanes` may be the room for the numbers.
 */
void sc_sequence_measure(const sc_workspace *work, sc_sequence sequence, const void *lanes,
                         sc_measured_sequence *measured);
void sc_sequence_write_measured(const sc_workspace *work, const sc_measured_sequence *measured,
                                sc_output *out);

/* Both halves at once. It spoils `lanes`. */
void sc_sequence_write(const sc_workspace *work, sc_sequence sequence, void *lanes, sc_output *out);

/* Fills exactly `count` lanes, unless the input fails. */
void sc_sequence_read(const sc_workspace *work, sc_sequence sequence, sc_input *in, void *lanes);

#endif

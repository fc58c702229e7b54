/* The stored forms of one face: making them from its terms, searching them, and the way back. */
#ifndef SEACOW_STORE_PREFIX_SUMS_FACE_H
#define SEACOW_STORE_PREFIX_SUMS_FACE_H

#include "core/store/prefix_sums/boxes.h"

enum {
    SC_MAX_SUBCUBES = 64,
    SC_MAX_COUNT_BITS = 63,
    SC_MAX_SUM_BITS = 127,
    SC_MAX_ENTRY_BYTES = 27, /* that an entry can touch */
};

/* The sum and count of some cells. The sum is in the units of unit.h, and in two's complement. */
typedef struct sc_total {
    sc_u128 sum;
    uint64_t count;
} sc_total;

static inline void sc_total_add(sc_total *total, sc_total part)
{
    total->sum += part.sum;
    total->count += part.count;
}

static inline void sc_total_subtract(sc_total *total, sc_total part)
{
    total->sum -= part.sum;
    total->count -= part.count;
}

/* The cells at one slot of a face. A face's terms have cells, and come in order of their slots. */
typedef struct sc_term {
    sc_total total;
    uint32_t slot;
} sc_term;

/* These numbers are stored. */
typedef enum sc_face_form {
    SC_FACE_EMPTY,
    SC_FACE_CELLS,    /* nothing: the sums are taken from the array's own cells */
    SC_FACE_TABLE,    /* the prefix sum at every slot */
    SC_FACE_SUBCUBES, /* the prefix sum at each slot where a new one starts */
    SC_FACE_TERMS,
    SC_FACE_FORMS,
} sc_face_form;

typedef struct sc_face_coding {
    sc_face_form form;
    bool is_signed;
    int slot_bits, count_bits, sum_bits; /* of each entry */
    size_t entries;
} sc_face_coding;

typedef struct sc_coded_face {
    sc_face_coding coding;
    const uint8_t *bytes; /* followed by SC_FIELD_SLACK more */
} sc_coded_face;

static inline size_t sc_entry_bits(const sc_face_coding *coding)
{
    return (size_t)coding->slot_bits + (size_t)coding->count_bits + (size_t)coding->sum_bits;
}

static inline size_t sc_face_size(const sc_face_coding *coding)
{
    return (coding->entries * sc_entry_bits(coding) + 7) / 8;
}

/* Working space for the faces of one array. */
typedef struct sc_face_coder {
    sc_term *terms; /* room for those of any face; the caller's to fill */
    size_t count;

    /* Private. */
    sc_total *table;
    sc_term *entries;
    uint8_t *bytes;
} sc_face_coder;

sc_face_coder sc_face_coder_open(sc_context *ctx, const sc_boxes *boxes);
void sc_face_coder_close(sc_context *ctx, sc_face_coder *coder);

/* Zeroes the slots that are within the bounds. They may be few, and no other is looked at. */
void sc_face_clear_totals(sc_face_coder *coder, const sc_face *face, sc_total *totals);

/* The coder's terms become those slots of `totals` that have cells. */
void sc_face_take_totals(sc_face_coder *coder, const sc_face *face, const sc_total *totals);

/*
 * Codes the coder's terms: in a short form if they are few, and otherwise in `long_form`. The bytes
 * stay until the coder's next call.
 */
sc_coded_face sc_face_encode(sc_face_coder *coder, const sc_face *face, sc_face_form long_form);

/* The coder's terms become those of a face, not SC_FACE_CELLS, with one more term added in. */
void sc_face_decode_adding(sc_face_coder *coder, const sc_face *face, const sc_coded_face *coded,
                           sc_term change);

/* The total of the terms up to `slot` on every axis, from subcubes or terms. */
sc_total sc_face_search(const sc_face *face, const sc_coded_face *coded, uint32_t slot);

/* The same from a table. `bytes` begin with the one that holds the entry's first bit. */
size_t sc_table_entry_bit(const sc_face *face, const sc_face_coding *coding, uint32_t slot);
sc_total sc_table_entry(const sc_face *face, const sc_face_coding *coding, uint32_t slot,
                        const uint8_t *bytes);

#endif

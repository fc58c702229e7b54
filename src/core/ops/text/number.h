/* Numbers as users give them, and how they meet the cell types. */
#ifndef SEACOW_OPS_TEXT_NUMBER_H
#define SEACOW_OPS_TEXT_NUMBER_H

#include "core/base/key_set.h"

/* A number, held exactly enough to be compared with a cell of any type. */
typedef struct sc_number {
    double value;           /* the nearest */
    sc_i128 floor, ceiling; /* past the integer types, and for NaN: some number past them */
    bool written_as_integer;
} sc_number;

enum {
    SC_NUMBER_TEXT_BYTES = 48
};

sc_number sc_number_of_double(double value);

/*
 * Reads a decimal number, NaN or an infinity at `*text`, and moves past it. One that float64
 * cannot hold is an error.
 */
sc_status sc_number_scan(sc_context *ctx, const char **text, sc_number *number);

/* Rounds to a float type, but an integer type must hold the number exactly. */
sc_status sc_number_to_key(sc_context *ctx, const sc_number *number, sc_cell_type type,
                           uint64_t *key);

/*
 * The keys that a nodata sentinel marks; false if there are none. It is rounded to a float type,
 * where 0 marks both zeros and NaN every NaN, and is compared exactly with an integer type.
 */
bool sc_sentinel_keys(const sc_number *sentinel, sc_cell_type type, sc_key_range *keys);

/*
 * Whether a float64 stands for one whole number only. From 2^53 on it may be a neighbour that was
 * rounded, so it must not pass for an exact 64-bit integer.
 */
static inline bool sc_double_is_precise(double value)
{
    return value > -0x1p53 && value < 0x1p53;
}

/* Fails because a value that is not precise was about to be taken for a whole number. */
sc_status sc_fail_imprecise(sc_context *ctx, double value, const char *hint);

/* For messages. These write at most SC_NUMBER_TEXT_BYTES, and return `text`. */
const char *sc_integer_text(sc_i128 integer, char *text);
const char *sc_double_text(double value, char *text);

/* As sc_type_from_name, but an unknown name is an error. */
sc_status sc_type_parse(sc_context *ctx, const char *name, size_t length, sc_cell_type *type);

/* Fails because `type` cannot hold the number that is written as `text`. */
sc_status sc_fail_out_of_range(sc_context *ctx, const char *text, sc_cell_type type);

#endif

/* Codes summaries. Each takes only the bits that its parent and earlier siblings leave open. */
#ifndef SEACOW_STORE_SUMMARY_CODE_H
#define SEACOW_STORE_SUMMARY_CODE_H

#include "core/base/bit_fields.h"
#include "core/base/summary.h"

enum {
    SC_MAX_SUMMARY_BYTES = 64
};

/* The children of one node, as they are written or read in turn. */
typedef struct sc_siblings {
    sc_cell_type type;
    sc_summary rest; /* the parent, less the counts and integer sums of the children so far */
    size_t count, coded;
    bool full; /* each child has a cell at every position */
} sc_siblings;

static inline sc_siblings sc_siblings_under(sc_cell_type type, const sc_summary *parent,
                                            size_t count, bool full)
{
    return (sc_siblings){type, *parent, count, 0, full};
}

/* For a summary that has no parent, of up to `room` cells. */
sc_siblings sc_siblings_of_root(sc_cell_type type, uint64_t room);

/* `summary` is normalized, and `room` is the most cells that it could have. */
void sc_summary_write(sc_field_writer *out, sc_siblings *siblings, uint64_t room,
                      const sc_summary *summary);

/* Unless `in` has failed, the summary's counts and extremes lie within the parent's. */
void sc_summary_read(sc_field_reader *in, sc_siblings *siblings, uint64_t room,
                     sc_summary *summary);

#endif

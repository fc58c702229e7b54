/* How a record divides a parent's bytes among its children. */
#ifndef SEACOW_STORE_SHARE_H
#define SEACOW_STORE_SHARE_H

#include "core/base/bit_fields.h"
#include "core/store/header.h"

/* A child's share of its parent's bytes. The last takes those that are left, in no bits. */
static inline void sc_share_write(sc_field_writer *out, uint32_t size, uint32_t *rest, bool last)
{
    if (!last)
        sc_field_write_up_to(out, size, *rest);
    *rest -= size;
}

/* Cuts a child's share off the front of `rest`. */
static inline sc_span sc_share_read(sc_field_reader *in, sc_span *rest, bool last)
{
    sc_span share = {rest->offset,
                     last ? rest->size : (uint32_t)sc_field_read_up_to(in, rest->size)};

    rest->offset += share.size;
    rest->size -= share.size;
    return share;
}

#endif

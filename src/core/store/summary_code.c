/* Writes and reads a summary's fields, in pairs of functions that mirror each other. */
#include "core/store/summary_code.h"

sc_siblings sc_siblings_of_root(sc_cell_type type, uint64_t room)
{
    sc_summary anything = {.count = room,
                           .nans = sc_type_is_float(type) ? room : 0,
                           .max = sc_type_last_number_key(type)};

    /*
     * The last of some siblings derives fields from the others, so the root poses as the first of
     * two.
     */
    return sc_siblings_under(type, &anything, 2, false);
}

static void write_wide(sc_field_writer *out, sc_u128 value, sc_u128 most)
{
    uint64_t high = (uint64_t)(most >> 64);

    sc_field_write_up_to(out, (uint64_t)value, high != 0 ? UINT64_MAX : (uint64_t)most);
    sc_field_write_up_to(out, (uint64_t)(value >> 64), high);
}

static inline sc_u128 read_wide(sc_field_reader *in, sc_u128 most)
{
    if (most >> 64 == 0)
        return sc_field_read_up_to(in, (uint64_t)most);

    uint64_t low = sc_field_read(in, 64);
    return (sc_u128)sc_field_read_up_to(in, (uint64_t)(most >> 64)) << 64 | low;
}

static bool at_last(const sc_siblings *siblings)
{
    return siblings->coded + 1 == siblings->count;
}

static void pass_sibling(sc_siblings *siblings, const sc_summary *summary)
{
    siblings->rest.count -= summary->count;
    siblings->rest.nans -= summary->nans;
    siblings->rest.key_sum -= summary->key_sum;
    siblings->rest.key_squares -= summary->key_squares;
    siblings->coded++;
}

static void write_counts(sc_field_writer *out, const sc_siblings *siblings, uint64_t room,
                         const sc_summary *summary)
{
    if (at_last(siblings))
        return;
    if (!siblings->full)
        sc_field_write(out, summary->count == room, 1);
    if (summary->count != room)
        sc_field_write_up_to(out, summary->count, SC_MIN(room - 1, siblings->rest.count));
    sc_field_write_up_to(out, summary->nans, SC_MIN(summary->count, siblings->rest.nans));
}

static inline void read_counts(sc_field_reader *in, const sc_siblings *siblings, uint64_t room,
                               sc_summary *summary)
{
    const sc_summary *rest = &siblings->rest;

    if (at_last(siblings)) {
        summary->count = rest->count;
        summary->nans = rest->nans;
    } else {
        bool full = siblings->full || sc_field_read(in, 1) != 0;

        summary->count = full ? room : sc_field_read_up_to(in, SC_MIN(room - 1, rest->count));
        if (rest->nans > 0)
            summary->nans = sc_field_read_up_to(in, SC_MIN(summary->count, rest->nans));
    }
    in->failed |= summary->count > SC_MIN(room, rest->count) || summary->nans > summary->count;
}

/* The stored sums are those of the keys' distances from the least key, which take fewer bits. */
static void write_key_sums(sc_field_writer *out, sc_cell_type type, const sc_summary *summary)
{
    uint64_t range = summary->max - summary->min;
    sc_u128 floor = (sc_u128)summary->min * summary->count, above = summary->key_sum - floor;

    write_wide(out, above, (sc_u128)range * summary->count);
    if (sc_type_has_key_squares(type))
        write_wide(out, summary->key_squares - (floor + 2 * above) * summary->min, above * range);
}

static inline void read_key_sums(sc_field_reader *in, sc_cell_type type, sc_summary *summary)
{
    uint64_t range = summary->max - summary->min;
    sc_u128 floor = (sc_u128)summary->min * summary->count;
    sc_u128 above = read_wide(in, (sc_u128)range * summary->count);

    summary->key_sum = floor + above;
    if (sc_type_has_key_squares(type))
        summary->key_squares = read_wide(in, above * range) + (floor + 2 * above) * summary->min;
}

static void write_numbers(sc_field_writer *out, const sc_siblings *siblings,
                          const sc_summary *summary)
{
    const sc_summary *parent = &siblings->rest;
    sc_cell_type type = siblings->type;

    sc_field_write_up_to(out, summary->min - parent->min, parent->max - parent->min);
    sc_field_write_up_to(out, summary->max - summary->min, parent->max - summary->min);
    if (!sc_type_is_float(type) && !at_last(siblings))
        write_key_sums(out, type, summary);
    if (summary->min == summary->max || sc_type_has_key_squares(type))
        return;
    if (sc_type_is_float(type))
        sc_field_write_double(out, summary->sum);
    sc_field_write_double(out, summary->m2);
}

static inline void read_numbers(sc_field_reader *in, const sc_siblings *siblings,
                                sc_summary *summary)
{
    const sc_summary *parent = &siblings->rest;
    sc_cell_type type = siblings->type;

    summary->min = parent->min + sc_field_read_up_to(in, parent->max - parent->min);
    summary->max = summary->min + sc_field_read_up_to(in, parent->max - summary->min);
    if (sc_type_is_float(type)) {
        if (summary->min == summary->max)
            sc_summary_normalize(type, summary);
        else
            summary->sum = sc_field_read_double(in);
    } else if (at_last(siblings)) {
        summary->key_sum = parent->key_sum;
        summary->key_squares = parent->key_squares;
    } else {
        read_key_sums(in, type, summary);
    }
    if (summary->min != summary->max && !sc_type_has_key_squares(type))
        summary->m2 = sc_field_read_double(in);
}

void sc_summary_write(sc_field_writer *out, sc_siblings *siblings, uint64_t room,
                      const sc_summary *summary)
{
    if (siblings->count == 1)
        return;
    write_counts(out, siblings, room, summary);
    if (sc_summary_numbers(summary) > 0)
        write_numbers(out, siblings, summary);
    pass_sibling(siblings, summary);
}

void sc_summary_read(sc_field_reader *restrict in, sc_siblings *restrict siblings, uint64_t room,
                     sc_summary *restrict summary)
{
    if (siblings->count == 1) {
        *summary = siblings->rest;
        in->failed |= summary->count > room;
        return;
    }

    /* Field by field, because clearing or copying the whole costs as much as decoding it. */
    summary->nans = summary->min = summary->max = 0;
    summary->key_sum = summary->key_squares = 0;
    summary->sum = summary->sum_error = summary->m2 = 0;

    read_counts(in, siblings, room, summary);
    if (sc_summary_numbers(summary) > 0)
        read_numbers(in, siblings, summary);
    pass_sibling(siblings, summary);
}

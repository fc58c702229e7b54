/* Packs a face's entries into fields of equal width, so that any one can be read in place. */
#include "core/store/prefix_sums/face.h"

#include "core/base/bit_fields.h"

enum {
    SHORT_SHARE = 16, /* terms are few if there is at most one for this many slots */
};

sc_face_coder sc_face_coder_open(sc_context *ctx, const sc_boxes *boxes)
{
    size_t slots = sc_boxes_face_slots(boxes, 0);

    return (sc_face_coder){
        .terms = sc_allocate(ctx, slots * sizeof(sc_term)),
        .table = sc_allocate(ctx, slots * sizeof(sc_total)),
        .entries = sc_allocate(ctx, SC_MAX(slots, SC_MAX_SUBCUBES) * sizeof(sc_term)),
        .bytes = sc_allocate(ctx, slots * SC_MAX_ENTRY_BYTES + SC_FIELD_SLACK),
    };
}

void sc_face_coder_close(sc_context *ctx, sc_face_coder *coder)
{
    sc_release(ctx, coder->terms);
    sc_release(ctx, coder->table);
    sc_release(ctx, coder->entries);
    sc_release(ctx, coder->bytes);
}

/* Gives the entries the slots that are within the bounds, in order, and returns how many. */
static size_t list_slots(const sc_face *face, sc_term *entries)
{
    size_t count = 1;

    entries[0].slot = 0;
    for (int axis = face->part.ndims - 1; axis >= 0; axis--) {
        size_t extent = (size_t)sc_box_extent(&face->part, axis);

        for (size_t step = extent; step-- > 0;) {
            uint32_t along = (uint32_t)((size_t)face->part.lower[axis] + step) << face->shift[axis];

            for (size_t i = 0; i < count; i++)
                entries[step * count + i].slot = entries[i].slot | along;
        }
        count *= extent;
    }
    return count;
}

void sc_face_clear_totals(sc_face_coder *coder, const sc_face *face, sc_total *totals)
{
    size_t within = list_slots(face, coder->entries);

    for (size_t i = 0; i < within; i++)
        totals[coder->entries[i].slot] = (sc_total){0};
}

void sc_face_take_totals(sc_face_coder *coder, const sc_face *face, const sc_total *totals)
{
    size_t within = list_slots(face, coder->terms), count = 0;

    for (size_t i = 0; i < within; i++) {
        uint32_t slot = coder->terms[i].slot;

        coder->terms[count] = (sc_term){totals[slot], slot};
        count += totals[slot].count != 0;
    }
    coder->count = count;
}

/* Whether `slot` is at or before `corner` on every axis. */
static bool precedes(const sc_face *face, uint32_t slot, uint32_t corner)
{
    bool all = true;

    for (int axis = 0; axis < face->part.ndims; axis++)
        all &= (slot & face->field[axis]) <= (corner & face->field[axis]);
    return all;
}

static sc_total total_up_to(const sc_face *face, const sc_term *terms, size_t count,
                            uint32_t corner)
{
    sc_total total = {0};

    for (size_t i = 0; i < count; i++) {
        if (precedes(face, terms[i].slot, corner))
            sc_total_add(&total, terms[i].total);
    }
    return total;
}

/* The first slot that two subcubes share. */
static uint32_t first_shared_slot(const sc_face *face, uint32_t a, uint32_t b)
{
    uint32_t slot = 0;

    for (int axis = 0; axis < face->part.ndims; axis++)
        slot |= SC_MAX(a & face->field[axis], b & face->field[axis]);
    return slot;
}

/* Keeps `starts` in order and free of repeats. False if there would be more than `most`. */
static bool add_start(uint32_t *starts, size_t *count, size_t most, uint32_t slot)
{
    size_t place = *count;

    while (place > 0 && starts[place - 1] > slot)
        place--;
    if (place > 0 && starts[place - 1] == slot)
        return true;
    if (*count == most)
        return false;
    memmove(starts + place + 1, starts + place, (*count - place) * sizeof *starts);
    starts[place] = slot;
    ++*count;
    return true;
}

/*
 * A face's prefix sum is constant over subcubes of slots. One starts at each term, and one wherever
 * two subcubes first overlap. That does not depend on the sums, so cells that cancel are no special
 * case. Returns how many subcubes there are, or 0 if more than twice the terms.
 */
static size_t find_subcubes(sc_face_coder *coder, const sc_face *face)
{
    size_t count = 0, most = SC_MIN(2 * coder->count, SC_MAX_SUBCUBES);
    uint32_t starts[SC_MAX_SUBCUBES], earlier[SC_MAX_SUBCUBES];

    if (coder->count > most)
        return 0;
    for (const sc_term *term = coder->terms; term < coder->terms + coder->count; term++) {
        size_t earlier_count = count;

        memcpy(earlier, starts, count * sizeof *starts);
        if (!add_start(starts, &count, most, term->slot))
            return 0;
        for (size_t i = 0; i < earlier_count; i++) {
            if (!add_start(starts, &count, most, first_shared_slot(face, earlier[i], term->slot)))
                return 0;
        }
    }
    for (size_t i = 0; i < count; i++)
        coder->entries[i] =
            (sc_term){total_up_to(face, coder->terms, coder->count, starts[i]), starts[i]};
    return count;
}

static size_t make_table(sc_face_coder *coder, const sc_face *face)
{
    sc_total *table = memset(coder->table, 0, face->slots * sizeof *table);
    size_t count = list_slots(face, coder->entries);

    for (size_t i = 0; i < coder->count; i++)
        table[coder->terms[i].slot] = coder->terms[i].total;
    for (int axis = 0; axis < face->part.ndims; axis++) {
        uint32_t field = face->field[axis], stride = 1U << face->shift[axis];

        for (uint32_t slot = stride; field != 0 && slot < face->slots; slot++) {
            if ((slot & field) != 0)
                sc_total_add(&table[slot], table[slot - stride]);
        }
    }
    for (size_t i = 0; i < count; i++)
        coder->entries[i].total = table[coder->entries[i].slot];
    return count;
}

/* The inverse of make_table's sums, in place. */
static void difference_table(const sc_face *face, sc_total *table)
{
    for (int axis = 0; axis < face->part.ndims; axis++) {
        uint32_t field = face->field[axis], stride = 1U << face->shift[axis];

        for (uint32_t slot = (uint32_t)face->slots - 1; field != 0 && slot >= stride; slot--) {
            if ((slot & field) != 0)
                sc_total_subtract(&table[slot], table[slot - stride]);
        }
    }
}

/* An entry that has a slot has a cell too, so its count is stored less one. */
static uint64_t least_count(const sc_face_coding *coding)
{
    return coding->form != SC_FACE_TABLE;
}

static sc_u128 zigzag(sc_u128 sum)
{
    return sum << 1 ^ (0 - (sum >> 127));
}

static void choose_widths(const sc_face *face, const sc_term *entries, sc_face_coding *coding)
{
    sc_u128 sums = 0, zigzagged = 0;
    uint64_t counts = 0;

    for (size_t i = 0; i < coding->entries; i++) {
        sums |= entries[i].total.sum;
        zigzagged |= zigzag(entries[i].total.sum);
        counts |= entries[i].total.count - least_count(coding);
    }
    coding->is_signed = sums >> 127 != 0;
    coding->sum_bits =
        SC_MIN(sc_wide_bit_length(coding->is_signed ? zigzagged : sums), SC_MAX_SUM_BITS);
    coding->count_bits = SC_MIN(sc_bit_length(counts), SC_MAX_COUNT_BITS);
    if (coding->form != SC_FACE_TABLE)
        coding->slot_bits = sc_lowest_bit(face->slots);
    else if (entries[coding->entries - 1].total.count == coding->entries * face->depth)
        coding->count_bits = 0; /* no cell is NULL */
}

static void write_entries(const sc_face_coding *coding, const sc_term *entries, uint8_t *bytes)
{
    sc_field_writer out = {.bytes = bytes};

    for (const sc_term *entry = entries; entry < entries + coding->entries; entry++) {
        sc_u128 sum = coding->is_signed ? zigzag(entry->total.sum) : entry->total.sum;

        if (coding->slot_bits > 0)
            sc_field_write(&out, entry->slot, coding->slot_bits);
        if (coding->count_bits > 0)
            sc_field_write(&out, entry->total.count - least_count(coding), coding->count_bits);
        sc_field_write(&out, (uint64_t)sum, SC_MIN(coding->sum_bits, 64));
        if (coding->sum_bits > 64)
            sc_field_write(&out, (uint64_t)(sum >> 64), coding->sum_bits - 64);
    }
}

sc_coded_face sc_face_encode(sc_face_coder *coder, const sc_face *face, sc_face_form long_form)
{
    bool few = coder->count * SHORT_SHARE <= face->slots;
    sc_face_coding coding = {.form = coder->count == 0 ? SC_FACE_EMPTY : long_form};
    const sc_term *entries = coder->entries;

    if (coder->count > 0 && few) {
        coding.entries = find_subcubes(coder, face);
        coding.form = coding.entries > 0 ? SC_FACE_SUBCUBES : SC_FACE_TERMS;
    }
    if (coding.form == SC_FACE_TABLE) {
        coding.entries = make_table(coder, face);
    } else if (coding.form == SC_FACE_TERMS) {
        coding.entries = coder->count;
        entries = coder->terms;
    }
    if (coding.entries > 0) {
        choose_widths(face, entries, &coding);
        write_entries(&coding, entries, coder->bytes);
    }
    return (sc_coded_face){coding, coder->bytes};
}

static sc_field_reader fields_at(const uint8_t *bytes, size_t bit)
{
    return (sc_field_reader){.bytes = bytes, .position = bit, .end = SIZE_MAX};
}

static sc_total read_total(const sc_face_coding *coding, sc_field_reader in)
{
    uint64_t count = sc_field_read(&in, coding->count_bits) + least_count(coding);
    sc_u128 sum = sc_field_read(&in, SC_MIN(coding->sum_bits, 64));

    if (coding->sum_bits > 64)
        sum |= (sc_u128)sc_field_read(&in, coding->sum_bits - 64) << 64;
    return (sc_total){coding->is_signed ? sum >> 1 ^ (0 - (sum & 1)) : sum, count};
}

static uint32_t slot_of_entry(const sc_coded_face *coded, size_t entry)
{
    sc_field_reader in = fields_at(coded->bytes, entry * sc_entry_bits(&coded->coding));

    return (uint32_t)sc_field_read(&in, coded->coding.slot_bits);
}

static sc_total total_of_entry(const sc_coded_face *coded, size_t entry)
{
    const sc_face_coding *coding = &coded->coding;

    return read_total(
        coding, fields_at(coded->bytes, entry * sc_entry_bits(coding) + (size_t)coding->slot_bits));
}

/* How far `slot` is from the first one within the bounds. */
static uint64_t steps_along(const sc_face *face, uint32_t slot, int axis)
{
    return ((slot & face->field[axis]) >> face->shift[axis]) - (uint64_t)face->part.lower[axis];
}

size_t sc_table_entry_bit(const sc_face *face, const sc_face_coding *coding, uint32_t slot)
{
    size_t entry = 0;

    for (int axis = 0; axis < face->part.ndims; axis++)
        entry = entry * (size_t)sc_box_extent(&face->part, axis) + steps_along(face, slot, axis);
    return entry * sc_entry_bits(coding);
}

/* Supplies the count that a table without NULLs leaves out. */
static sc_total with_count(const sc_face *face, const sc_face_coding *coding, uint32_t slot,
                           sc_total total)
{
    if (coding->count_bits > 0)
        return total;
    total.count = face->depth;
    for (int axis = 0; axis < face->part.ndims; axis++)
        total.count *= steps_along(face, slot, axis) + 1;
    return total;
}

sc_total sc_table_entry(const sc_face *face, const sc_face_coding *coding, uint32_t slot,
                        const uint8_t *bytes)
{
    sc_field_reader in = fields_at(bytes, sc_table_entry_bit(face, coding, slot) % 8);

    return with_count(face, coding, slot, read_total(coding, in));
}

sc_total sc_face_search(const sc_face *face, const sc_coded_face *coded, uint32_t slot)
{
    size_t low = 0, high = coded->coding.entries;
    sc_total total = {0};

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (slot_of_entry(coded, middle) <= slot)
            low = middle + 1;
        else
            high = middle;
    }
    for (size_t entry = low; entry-- > 0;) {
        if (!precedes(face, slot_of_entry(coded, entry), slot))
            continue;
        sc_total_add(&total, total_of_entry(coded, entry));
        if (coded->coding.form == SC_FACE_SUBCUBES)
            break; /* the last one that holds the slot covers the others */
    }
    return total;
}

/* Spreads the face's terms over the coder's table. */
static void unpack(sc_face_coder *coder, const sc_face *face, const sc_coded_face *coded)
{
    const sc_face_coding *coding = &coded->coding;
    sc_term *entries = coder->entries;

    memset(coder->table, 0, face->slots * sizeof *coder->table);
    if (coding->form == SC_FACE_TABLE)
        list_slots(face, entries);
    for (size_t i = 0; i < coding->entries; i++) {
        entries[i].total = total_of_entry(coded, i);
        if (coding->form == SC_FACE_TABLE)
            entries[i].total = with_count(face, coding, entries[i].slot, entries[i].total);
        else
            entries[i].slot = slot_of_entry(coded, i);
        if (coding->form == SC_FACE_SUBCUBES)
            sc_total_subtract(&entries[i].total, total_up_to(face, entries, i, entries[i].slot));
        coder->table[entries[i].slot] = entries[i].total;
    }
    if (coding->form != SC_FACE_TABLE)
        return;

    /* Differences spill past the upper bound, so only the table's own slots are kept. */
    difference_table(face, coder->table);
    for (size_t i = 0; i < coding->entries; i++)
        entries[i].total = coder->table[entries[i].slot];
    memset(coder->table, 0, face->slots * sizeof *coder->table);
    for (size_t i = 0; i < coding->entries; i++)
        coder->table[entries[i].slot] = entries[i].total;
}

void sc_face_decode_adding(sc_face_coder *coder, const sc_face *face, const sc_coded_face *coded,
                           sc_term change)
{
    unpack(coder, face, coded);
    sc_total_add(&coder->table[change.slot], change.total);
    sc_face_take_totals(coder, face, coder->table);
}

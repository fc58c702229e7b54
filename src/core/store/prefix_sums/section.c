/*
 * Reads and writes the section's parameters, directory and records. Reading a record validates it
 * enough for its faces to be searched safely.
 */
#include "core/store/prefix_sums/section.h"

#include "core/base/bit_fields.h"

enum {
    PARAMETER_BYTES = 2,
    OFFSET_BYTES = 4,
};

static sc_span section_of(const sc_sum_plan *plan)
{
    return plan->array->header.sections[SC_SECTION_PREFIX_SUMS];
}

/* `offset` is from the section's start. */
static sc_status fetch(sc_context *ctx, const sc_sum_plan *plan, size_t offset, size_t size,
                       const uint8_t **bytes)
{
    return sc_fetch(ctx, &plan->array->fetcher, SC_SECTION_PREFIX_SUMS,
                    (sc_span){section_of(plan).offset + (uint32_t)offset, (uint32_t)size}, bytes);
}

static size_t directory_place(uint64_t box)
{
    return PARAMETER_BYTES + box * OFFSET_BYTES;
}

static size_t directory_end(const sc_boxes *boxes)
{
    return directory_place(sc_box_cells(&boxes->indexes) + 1);
}

sc_status sc_sum_plan_read(sc_context *ctx, sc_array *array, sc_sum_plan *plan)
{
    plan->array = array;
    if (section_of(plan).size < PARAMETER_BYTES)
        return sc_damaged(ctx, "its prefix sums are cut short");

    const uint8_t *parameters;
    SC_TRY(fetch(ctx, plan, 0, PARAMETER_BYTES, &parameters));
    if (!sc_unit_make(array->header.spec.format.type, parameters[0], &plan->unit) ||
        !sc_boxes_make(&array->header, parameters[1], &plan->boxes))
        return sc_damaged(ctx, "its prefix sums have impossible parameters");
    if (section_of(plan).size < directory_end(&plan->boxes))
        return sc_damaged(ctx, "its prefix sums are cut short");
    return SC_OK;
}

static void write_descriptor(sc_field_writer *out, const sc_face_coding *coding)
{
    sc_field_write(out, coding->form, 8);
    if (coding->form < SC_FACE_TABLE)
        return;
    sc_field_write(out, (uint64_t)coding->count_bits, 8);
    sc_field_write(out, (uint64_t)coding->sum_bits, 7);
    sc_field_write(out, coding->is_signed, 1);
    if (coding->form != SC_FACE_TABLE)
        sc_field_write(out, coding->entries - 1, 16);
}

static sc_face_coding read_descriptor(sc_field_reader *in, const sc_face *face, unsigned outer)
{
    uint64_t form = sc_field_read(in, 8);

    in->failed |= form >= SC_FACE_FORMS || (form == SC_FACE_CELLS && outer != 0);
    sc_face_coding coding = {.form = in->failed ? SC_FACE_EMPTY : (sc_face_form)form};
    if (coding.form < SC_FACE_TABLE)
        return coding;

    coding.count_bits = (int)sc_field_read(in, 8);
    coding.sum_bits = (int)sc_field_read(in, 7);
    coding.is_signed = sc_field_read(in, 1);
    if (coding.form == SC_FACE_TABLE) {
        coding.entries = sc_box_cells(&face->part);
    } else {
        coding.slot_bits = sc_lowest_bit(face->slots);
        coding.entries = sc_field_read(in, 16) + 1;
    }
    in->failed |= coding.count_bits > SC_MAX_COUNT_BITS || coding.entries > face->slots ||
                  (coding.form == SC_FACE_SUBCUBES && coding.entries > SC_MAX_SUBCUBES);
    return coding;
}

sc_status sc_box_record_read(sc_context *ctx, const sc_sum_plan *plan, const int64_t *index,
                             sc_box_record *record)
{
    const sc_boxes *boxes = &plan->boxes;
    unsigned all = sc_boxes_outer_axes(boxes, index), outer = all;
    uint32_t ends[2];
    const uint8_t *bytes;

    SC_TRY(fetch(ctx, plan, directory_place(sc_box_offset(&boxes->indexes, index)), sizeof ends,
                 &bytes));
    memcpy(ends, bytes, sizeof ends);
    if (ends[0] > ends[1] || ends[1] > section_of(plan).size)
        return sc_damaged(ctx, "the directory of its prefix sums is malformed");

    size_t front = SC_MIN(ends[1] - ends[0], (size_t)SC_MAX_DESCRIPTOR_BYTES << sc_popcount(all));
    SC_TRY(fetch(ctx, plan, ends[0], front, &bytes));

    sc_field_reader in = sc_fields_in(bytes, front);
    do {
        sc_face face = sc_boxes_face(boxes, index, outer);

        record->codings[outer] = read_descriptor(&in, &face, outer);
    } while (sc_next_subset(all, &outer));

    size_t next = ends[0] + in.position / 8;
    do {
        record->offsets[outer] = section_of(plan).offset + (uint32_t)next;
        next += sc_face_size(&record->codings[outer]);
    } while (sc_next_subset(all, &outer));
    if (in.failed || next != ends[1])
        return sc_damaged(ctx, "a box of its prefix sums is malformed");
    return SC_OK;
}

sc_status sc_box_record_face(sc_context *ctx, const sc_sum_plan *plan, const sc_box_record *record,
                             unsigned outer, sc_coded_face *coded)
{
    const sc_face_coding *coding = &record->codings[outer];
    sc_span entries = {record->offsets[outer], (uint32_t)sc_face_size(coding)};

    coded->coding = *coding;
    return sc_fetch(ctx, &plan->array->fetcher, SC_SECTION_PREFIX_SUMS, entries, &coded->bytes);
}

/* codec=sparse spreads a box's cells over many leaves, so there the box keeps its own list. */
sc_face_form sc_long_face_form(const sc_sum_plan *plan, unsigned outer)
{
    if (outer != 0)
        return SC_FACE_TABLE;
    return plan->array->header.codec == SC_CODEC_SPARSE ? SC_FACE_TERMS : SC_FACE_CELLS;
}

static void start_record(sc_section_writer *out)
{
    uint32_t offset = (uint32_t)out->written.size;

    memcpy(out->written.bytes + directory_place(out->boxes_done), &offset, sizeof offset);
    out->record_start = out->written.size;
    out->descriptors_size = 0;
}

void sc_section_start(sc_context *ctx, const sc_sum_plan *plan, sc_section_writer *out)
{
    *out = (sc_section_writer){0};
    sc_byte_list_extend(ctx, &out->written, directory_end(&plan->boxes));
    out->written.bytes[0] = (uint8_t)plan->unit.places;
    out->written.bytes[1] = (uint8_t)plan->boxes.doublings;
    start_record(out);
}

void sc_section_add_face(sc_context *ctx, sc_section_writer *out, const sc_coded_face *coded)
{
    uint8_t descriptor[SC_MAX_DESCRIPTOR_BYTES + SC_FIELD_SLACK];
    sc_field_writer fields = {.bytes = descriptor};
    size_t size = sc_face_size(&coded->coding);

    write_descriptor(&fields, &coded->coding);
    memcpy(out->descriptors + out->descriptors_size, descriptor, fields.position / 8);
    out->descriptors_size += fields.position / 8;
    memcpy(sc_byte_list_extend(ctx, &out->written, size), coded->bytes, size);
}

void sc_section_end_box(sc_context *ctx, sc_section_writer *out)
{
    size_t entries_size = out->written.size - out->record_start;

    sc_byte_list_extend(ctx, &out->written, out->descriptors_size);

    uint8_t *record = out->written.bytes + out->record_start;
    memmove(record + out->descriptors_size, record, entries_size);
    memcpy(record, out->descriptors, out->descriptors_size);
    out->boxes_done++;
    start_record(out);
}

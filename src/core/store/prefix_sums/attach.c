/* Adds the section to a value, and verifies it by making it again. */
#include "core/store/prefix_sums/make.h"
#include "core/store/size_limits.h"

static sc_status make_section(sc_context *ctx, sc_array *array, const sc_cell_edit *edit,
                              sc_section_writer *section)
{
    sc_sum_plan plan = {.array = array};
    bool updated = false;

    /* An update takes the old sums on trust. */
    if (edit->original != NULL && ctx->pruning)
        SC_TRY(sc_section_update(ctx, array, edit, section, &updated));
    if (updated)
        return SC_OK;

    SC_TRY(sc_boxes_choose(ctx, &array->header, &plan.boxes));
    SC_TRY(sc_unit_choose(ctx, array, &plan.unit));
    return sc_section_build(ctx, &plan, SC_MAX_STORED_BYTES, section);
}

/* The section is the last, so the others and their checksum stay as they are. */
static sc_status append_section(sc_context *ctx, sc_header header, const sc_byte_list *section,
                                sc_bytes *value)
{
    size_t others_size = value->size - header.size;
    uint8_t front[SC_MAX_HEADER_BYTES];

    header.sections[SC_SECTION_PREFIX_SUMS].size = (uint32_t)section->size;
    sc_header_extend_checksum(ctx, &header, section->bytes, section->size);

    size_t front_size = sc_header_write(&header, front);
    SC_TRY(sc_stored_size_check(ctx, front_size + others_size + section->size));

    sc_bytes whole = sc_bytes_allocate(ctx, front_size + others_size + section->size);
    memcpy(whole.data, front, front_size);
    sc_copy(ctx, whole.data + front_size, value->data + header.size, others_size);
    sc_copy(ctx, whole.data + front_size + others_size, section->bytes, section->size);
    sc_bytes_release(ctx, *value);
    *value = whole;
    return SC_OK;
}

sc_status sc_prefix_sums_attach(sc_context *ctx, const sc_cell_edit *edit, sc_bytes *value)
{
    sc_source source = sc_source_in_memory(value->data, value->size);
    sc_section_writer section;
    sc_array array;

    SC_TRY(sc_array_open(ctx, &source, &array));
    if (array.header.summary.count == 0)
        return SC_OK;
    SC_TRY(make_section(ctx, &array, edit, &section));
    sc_array_close(&array);
    SC_TRY(append_section(ctx, array.header, &section.written, value));
    sc_release(ctx, section.written.bytes);
    return SC_OK;
}

static bool is_stored(sc_context *ctx, sc_array *array, const sc_byte_list *section)
{
    sc_span stored = array->header.sections[SC_SECTION_PREFIX_SUMS];
    bool same = stored.size == section->size;

    for (uint32_t done = 0; same && done < stored.size; done += SC_MERGED_READ_BYTES) {
        sc_span step = {stored.offset + done, SC_MIN(stored.size - done, SC_MERGED_READ_BYTES)};

        sc_poll(ctx);
        same = memcmp(sc_fetch(&array->fetcher, SC_SECTION_PREFIX_SUMS, step),
                      section->bytes + done, step.size) == 0;
    }
    return same;
}

sc_status sc_prefix_sums_check(sc_context *ctx, sc_array *array)
{
    const sc_header *header = &array->header;
    size_t size = header->sections[SC_SECTION_PREFIX_SUMS].size;
    sc_section_writer section;
    sc_sum_plan plan;

    if (!header->spec.options.prefix_sums || header->summary.count == 0)
        return size == 0 ? SC_OK : sc_damaged(ctx, "it has prefix sums that it should not have");

    SC_TRY(sc_sum_plan_read(ctx, array, &plan));
    if (sc_section_build(ctx, &plan, size, &section) != SC_OK ||
        !is_stored(ctx, array, &section.written))
        return sc_damaged(ctx, "its prefix sums disagree with the cells");
    sc_release(ctx, section.written.bytes);
    return SC_OK;
}

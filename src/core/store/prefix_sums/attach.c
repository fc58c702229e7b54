/* Adds the section to a value, and verifies it by making it again. */
#include "core/store/prefix_sums/section.h"

static sc_status make_section(sc_context *ctx, sc_array *array, const sc_cell_edit *edit,
                              sc_section_writer *section)
{
    sc_sum_plan plan = {.array = array};
    bool updated = false;

    /* An update trusts the old sums, so with pruning off they are built anew. */
    if (edit->original != NULL && ctx->pruning)
        SC_TRY(sc_section_update(ctx, array, edit, section, &updated));
    if (updated)
        return SC_OK;

    SC_TRY(sc_boxes_choose(ctx, &array->header, &plan.boxes));
    SC_TRY(sc_unit_choose(ctx, array, &plan.unit));
    return sc_section_build(ctx, &plan, SC_MAX_STORED_BYTES, section);
}

sc_status sc_prefix_sums_attach(sc_context *ctx, const sc_cell_edit *edit, sc_bytes *value)
{
    sc_bytes without = *value;
    sc_source source = sc_source_in_memory(without.data, without.size);
    sc_section_writer section;
    sc_array array;

    SC_TRY(sc_array_open(ctx, &source, &array));
    if (array.header.summary.count == 0)
        return SC_OK;
    SC_TRY(make_section(ctx, &array, edit, &section));
    SC_TRY(sc_array_load_axes(ctx, &array));

    sc_header header = array.header;
    sc_span *place = &header.sections[SC_SECTION_PREFIX_SUMS];

    place->size = (uint32_t)section.written.size;
    SC_TRY(sc_array_copy_sections(ctx, &array, &header, value));
    sc_copy(ctx, value->data + place->offset, section.written.bytes, place->size);
    sc_value_seal(ctx, &header, *value);

    sc_array_close(&array);
    sc_bytes_release(ctx, without);
    sc_release(ctx, section.written.bytes);
    return SC_OK;
}

static sc_status fail_to_agree(sc_context *ctx)
{
    return sc_damaged(ctx, "its prefix sums disagree with the cells");
}

static sc_status compare_with_stored(sc_context *ctx, sc_array *array, const sc_byte_list *section)
{
    sc_span stored = array->header.sections[SC_SECTION_PREFIX_SUMS];

    if (stored.size != section->size)
        return fail_to_agree(ctx);
    for (uint32_t done = 0; done < stored.size; done += SC_MERGED_READ_BYTES) {
        sc_span step = {stored.offset + done, SC_MIN(stored.size - done, SC_MERGED_READ_BYTES)};
        const uint8_t *bytes;

        sc_poll(ctx);
        SC_TRY(sc_fetch(ctx, &array->fetcher, SC_SECTION_PREFIX_SUMS, step, &bytes));
        if (memcmp(bytes, section->bytes + done, step.size) != 0)
            return fail_to_agree(ctx);
    }
    return SC_OK;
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
    if (sc_section_build(ctx, &plan, size, &section) != SC_OK)
        return fail_to_agree(ctx);
    SC_TRY(compare_with_stored(ctx, array, &section.written));
    sc_release(ctx, section.written.bytes);
    return SC_OK;
}

/* Serves verified spans of a value from a few buffers, reading as little as it can. */
#include "core/store/source.h"

#include "core/base/checksum.h"
#include "core/codec/block.h"
#include "core/store/frames.h"

enum {
    STREAK_TO_READ_AHEAD = 3,
    SCATTERED_READ_COST = 2, /* for each byte, against one long read */
    MOST_BYTES_HELD_WHOLE = 64 << 20,
    MOST_BYTES_HELD_TO_VERIFY = 2 << 20, /* a larger value of format 1 is read twice instead */
    SHARE_READ_BEFORE_VERIFYING = 4,
};

sc_status sc_source_read(sc_context *ctx, const sc_source *source, uint64_t offset, size_t size,
                         uint8_t *to)
{
    if (size == 0)
        return SC_OK;
    if (source->bytes == NULL)
        return source->read(ctx, source->state, offset, size, to);
    memcpy(to, source->bytes + offset, size);
    return SC_OK;
}

static void release(sc_fetcher *fetcher, sc_fetch_buffer *buffer)
{
    if (buffer->data != NULL)
        fetcher->memory->release(fetcher->memory, buffer->data);
    *buffer = (sc_fetch_buffer){0};
}

/* `span` starts at a frame, if the value has frames. `to` has room for their checksums too. */
static sc_status read_content(sc_context *ctx, sc_fetcher *fetcher, sc_span span, uint8_t *to)
{
    const sc_source *source = &fetcher->source;

    if (fetcher->content != NULL) {
        memcpy(to, fetcher->content + span.offset, span.size);
        return SC_OK;
    }
    fetcher->bytes_read += span.size;
    if (!fetcher->framed)
        return sc_source_read(ctx, source, span.offset, span.size, to);

    uint32_t first = span.offset / SC_FRAME_CONTENT_BYTES;
    uint64_t start = (uint64_t)first * SC_FRAME_BYTES;

    SC_TRY(sc_source_read(ctx, source, start, sc_framed_size(span.size), to));
    return sc_frames_unseal(ctx, to, first, span.size);
}

static bool holds(const sc_fetch_buffer *buffer, sc_span span)
{
    return buffer->data != NULL && span.offset >= buffer->held.offset &&
           sc_span_end(span) <= sc_span_end(buffer->held);
}

/* Grows a span to whole frames, or in format 1 to the TOAST chunks of the same size. */
static sc_span round_out(const sc_fetcher *fetcher, uint64_t start, uint64_t end)
{
    uint64_t unit = fetcher->framed ? SC_FRAME_CONTENT_BYTES : SC_FRAME_BYTES;

    if (fetcher->content == NULL) {
        start -= start % unit;
        end += (unit - end % unit) % unit;
    }
    return (sc_span){(uint32_t)start, (uint32_t)(SC_MIN(end, fetcher->size) - start)};
}

/*
 * Makes `buffer` hold `span`. If it or the first buffer has the start of the span already, that
 * part is copied instead of read.
 */
static sc_status fill(sc_context *ctx, sc_fetcher *fetcher, sc_fetch_buffer *buffer, sc_span span)
{
    sc_span first_byte = {span.offset, 1};
    const sc_fetch_buffer *known = holds(buffer, first_byte) ? buffer : &fetcher->tree[0];
    sc_fetch_buffer old = *buffer;
    size_t needed = sc_framed_size(span.size) + SC_READ_SLACK;
    uint8_t *data = old.data;
    bool grows = data == NULL || old.capacity < needed;
    uint32_t kept = 0;

    if (grows) {
        data = fetcher->memory->allocate(fetcher->memory, needed);
        buffer->capacity = needed;
    }
    if (known->data != NULL && holds(known, first_byte)) {
        kept = SC_MIN(span.size, sc_span_end(known->held) - span.offset);
        memmove(data, known->data + (span.offset - known->held.offset), kept);
    }
    buffer->data = data;
    if (grows)
        release(fetcher, &old);

    /* The read may fail or not return, and the buffer may be used again after that. */
    buffer->held = (sc_span){0};
    SC_TRY(
        read_content(ctx, fetcher, (sc_span){span.offset + kept, span.size - kept}, data + kept));
    memset(data + span.size, 0, SC_READ_SLACK);
    buffer->held = span;
    return SC_OK;
}

sc_status sc_fetcher_open(sc_context *ctx, sc_fetcher *fetcher, const sc_source *source,
                          sc_header *header)
{
    const uint8_t *start = source->bytes;

    *fetcher = (sc_fetcher){.source = *source, .memory = ctx->memory};
    if (start == NULL && source->size > 0) {
        sc_fetch_buffer *first = &fetcher->tree[0];

        fetcher->bytes_read = SC_MIN(source->size, SC_FRAME_BYTES);
        first->capacity = fetcher->bytes_read + SC_READ_SLACK;
        first->data = sc_allocate(ctx, first->capacity);
        SC_TRY(sc_source_read(ctx, source, 0, fetcher->bytes_read, first->data));
        fetcher->has_raw_start = true;
        start = first->data;
    }
    SC_TRY(sc_header_read(ctx, start, source->size, header));

    fetcher->size = sc_header_content_size(header);
    fetcher->framed = sc_header_is_framed(header);
    fetcher->unframed.pending = !fetcher->framed && fetcher->size > header->size;
    fetcher->unframed.expected = header->sections_checksum;
    fetcher->unframed.start = header->size;

    /* A read of all the cells leaves out the prefix sums, which come last. */
    fetcher->unframed.due =
        header->sections[SC_SECTION_PREFIX_SUMS].offset / SHARE_READ_BEFORE_VERIFYING;
    return SC_OK;
}

sc_fetcher sc_fetcher_of_sections(const sc_context *ctx, const sc_source *sections)
{
    return (sc_fetcher){.source = *sections,
                        .memory = ctx->memory,
                        .size = (uint32_t)sections->size,
                        .content = sections->bytes};
}

/* Many queries need only the header, so the rest of the first frame waits until it is wanted. */
static sc_status verify_start(sc_context *ctx, sc_fetcher *fetcher)
{
    if (!fetcher->has_raw_start)
        return SC_OK;

    sc_fetch_buffer *first = &fetcher->tree[0];
    sc_span span = round_out(fetcher, 0, 1);

    if (fetcher->framed)
        SC_TRY(sc_frames_unseal(ctx, first->data, 0, span.size));
    memset(first->data + span.size, 0, SC_READ_SLACK);
    first->held = span;
    fetcher->has_raw_start = false;
    return SC_OK;
}

/* Passes the content from `start` to `end` on to a checksum, or to memory, or to neither. */
static sc_status stream(sc_context *ctx, sc_fetcher *fetcher, uint32_t start, uint32_t end,
                        uint32_t *checksum, uint8_t *to)
{
    SC_TRY(verify_start(ctx, fetcher));
    for (uint32_t offset = start; offset < end;) {
        sc_span step = {offset, SC_MIN(end - offset, (uint32_t)SC_MERGED_READ_BYTES)};
        sc_fetch_buffer *buffer = &fetcher->copying;

        sc_poll(ctx);
        SC_TRY(fill(ctx, fetcher, buffer, round_out(fetcher, offset, sc_span_end(step))));

        const uint8_t *bytes = buffer->data + (offset - buffer->held.offset);
        if (checksum != NULL)
            *checksum = sc_checksum(*checksum, bytes, step.size);
        if (to != NULL)
            memcpy(to + (offset - start), bytes, step.size);
        offset += step.size;
    }
    release(fetcher, &fetcher->copying);
    return SC_OK;
}

static sc_status fill_whole(sc_context *ctx, sc_fetcher *fetcher)
{
    SC_TRY(verify_start(ctx, fetcher));
    return fill(ctx, fetcher, &fetcher->whole, (sc_span){0, fetcher->size});
}

sc_status sc_fetcher_require_verified(sc_context *ctx, sc_fetcher *fetcher)
{
    const uint8_t *content = fetcher->source.bytes;
    uint32_t checksum = 0, start = fetcher->unframed.start;

    if (!fetcher->unframed.pending)
        return SC_OK;
    if (content == NULL && fetcher->size <= MOST_BYTES_HELD_TO_VERIFY) {
        SC_TRY(fill_whole(ctx, fetcher));
        content = fetcher->whole.data;
        checksum = sc_checksum(0, content + start, fetcher->size - start);
    } else {
        SC_TRY(stream(ctx, fetcher, start, fetcher->size, &checksum, NULL));
    }
    if (checksum != fetcher->unframed.expected)
        return sc_damaged(ctx, "the checksum of its sections is wrong");
    fetcher->unframed.pending = false;
    fetcher->content = content;
    return SC_OK;
}

sc_status sc_fetcher_verify_all(sc_context *ctx, sc_fetcher *fetcher)
{
    return fetcher->framed ? stream(ctx, fetcher, 0, fetcher->size, NULL, NULL)
                           : sc_fetcher_require_verified(ctx, fetcher);
}

sc_status sc_fetch_into(sc_context *ctx, sc_fetcher *fetcher, sc_span span, uint8_t *to)
{
    SC_TRY(sc_fetcher_require_verified(ctx, fetcher));
    return stream(ctx, fetcher, span.offset, sc_span_end(span), NULL, to);
}

static const sc_fetch_buffer *find(const sc_fetcher *fetcher, sc_section section, sc_span span)
{
    for (int i = 0; i < (section == SC_SECTION_TREE ? SC_TREE_BUFFERS : 1); i++) {
        if (holds(&fetcher->tree[i], span))
            return &fetcher->tree[i];
    }
    return holds(&fetcher->other[section], span) ? &fetcher->other[section] : NULL;
}

bool sc_fetcher_holds(const sc_fetcher *fetcher, sc_section section, sc_span span)
{
    return span.size == 0 || fetcher->content != NULL || find(fetcher, section, span) != NULL;
}

/* Verifies whatever is due before `span` is served, which may read the span as a side effect. */
static sc_status prepare_read(sc_context *ctx, sc_fetcher *fetcher, sc_span span)
{
    if (fetcher->unframed.pending && fetcher->bytes_read + span.size >= fetcher->unframed.due)
        SC_TRY(sc_fetcher_require_verified(ctx, fetcher));
    return verify_start(ctx, fetcher);
}

static sc_fetch_buffer *buffer_to_reuse(sc_fetcher *fetcher, sc_section section)
{
    sc_fetch_buffer *oldest = &fetcher->tree[1];

    if (section != SC_SECTION_TREE)
        return &fetcher->other[section];
    for (int i = 2; i < SC_TREE_BUFFERS; i++) {
        if (fetcher->tree[i].last_use < oldest->last_use)
            oldest = &fetcher->tree[i];
    }
    return oldest;
}

/* A caller that keeps asking for the next bytes gets twice as many each time. */
static uint64_t end_of_read(sc_fetch_buffer *buffer, sc_span span)
{
    uint64_t end = sc_span_end(span);
    bool continues = span.offset >= buffer->held.offset && span.offset <= sc_span_end(buffer->held);
    uint64_t doubled = SC_MIN(2 * (uint64_t)buffer->held.size, SC_MERGED_READ_BYTES);

    buffer->streak = continues ? SC_MIN(buffer->streak + 1, STREAK_TO_READ_AHEAD) : 0;
    return buffer->streak == STREAK_TO_READ_AHEAD ? SC_MAX(end, span.offset + doubled) : end;
}

sc_status sc_fetch(sc_context *ctx, sc_fetcher *fetcher, sc_section section, sc_span span,
                   const uint8_t **bytes)
{
    static const uint8_t nothing[SC_READ_SLACK];

    *bytes = nothing;
    if (span.size == 0)
        return SC_OK;
    SC_TRY(prepare_read(ctx, fetcher, span));

    /* Content in memory is used where it lies, unless it is too near the end to have its slack. */
    if (fetcher->content != NULL && (uint64_t)sc_span_end(span) + SC_READ_SLACK <= fetcher->size) {
        *bytes = fetcher->content + span.offset;
        return SC_OK;
    }

    sc_fetch_buffer *buffer = (sc_fetch_buffer *)find(fetcher, section, span);
    if (buffer == NULL) {
        buffer = buffer_to_reuse(fetcher, section);
        SC_TRY(
            fill(ctx, fetcher, buffer, round_out(fetcher, span.offset, end_of_read(buffer, span))));
    }
    buffer->last_use = ++fetcher->clock;
    *bytes = buffer->data + (span.offset - buffer->held.offset);
    return SC_OK;
}

sc_status sc_fetch_ahead(sc_context *ctx, sc_fetcher *fetcher, sc_section section, sc_span span)
{
    SC_TRY(prepare_read(ctx, fetcher, span));
    if (sc_fetcher_holds(fetcher, section, span))
        return SC_OK;

    sc_fetch_buffer *buffer = buffer_to_reuse(fetcher, section);
    buffer->last_use = ++fetcher->clock;
    buffer->streak = 0;
    return fill(ctx, fetcher, buffer, round_out(fetcher, span.offset, sc_span_end(span)));
}

static bool is_worth_holding(const sc_fetcher *fetcher, uint64_t size)
{
    return size <= MOST_BYTES_HELD_WHOLE && size <= fetcher->bytes_read * SCATTERED_READ_COST;
}

sc_status sc_fetcher_expect_more(sc_context *ctx, sc_fetcher *fetcher, sc_span tree)
{
    /*
     * This verifies a value of format 1 well before it is worth holding whole, so `content` is
     * never set to unverified bytes.
     */
    SC_TRY(prepare_read(ctx, fetcher, (sc_span){0}));
    if (fetcher->content != NULL)
        return SC_OK;
    if (is_worth_holding(fetcher, fetcher->size)) {
        SC_TRY(fill_whole(ctx, fetcher));
        fetcher->content = fetcher->whole.data;
    } else if (is_worth_holding(fetcher, tree.size) && !holds(&fetcher->tree[0], tree)) {
        SC_TRY(fill(ctx, fetcher, &fetcher->tree[0], round_out(fetcher, 0, sc_span_end(tree))));
    }
    return SC_OK;
}

size_t sc_fetcher_bytes_held(const sc_fetcher *fetcher)
{
    size_t bytes = fetcher->whole.capacity;

    for (int i = 0; i < SC_TREE_BUFFERS; i++)
        bytes += fetcher->tree[i].capacity;
    for (int section = 0; section < SC_SECTIONS; section++)
        bytes += fetcher->other[section].capacity;
    return bytes;
}

void sc_fetcher_close(sc_fetcher *fetcher)
{
    release(fetcher, &fetcher->whole);
    release(fetcher, &fetcher->copying);
    for (int i = 0; i < SC_TREE_BUFFERS; i++)
        release(fetcher, &fetcher->tree[i]);
    for (int section = 0; section < SC_SECTIONS; section++)
        release(fetcher, &fetcher->other[section]);
}

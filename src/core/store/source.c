/* Serves spans of a value from a few buffers, and reads as seldom and as little as it can. */
#include "core/store/source.h"

#include "core/codec/block.h"

enum {
    STREAK_TO_READ_AHEAD = 3,
    SCATTERED_READ_COST = 2, /* for each byte, against one long read */
    MOST_BYTES_HELD_WHOLE = 64 << 20,
};

static void release(sc_fetcher *fetcher, sc_fetch_buffer *buffer)
{
    if (buffer->data != NULL)
        fetcher->memory->release(fetcher->memory, buffer->data);
    *buffer = (sc_fetch_buffer){0};
}

void sc_fetch_into(sc_fetcher *fetcher, sc_span span, uint8_t *to)
{
    const sc_source *source = &fetcher->source;

    if (span.size == 0)
        return;
    if (source->bytes != NULL) {
        memcpy(to, source->bytes + span.offset, span.size);
        return;
    }
    source->read(source->state, span.offset, span.size, to);
    fetcher->bytes_read += span.size;
}

static bool holds(const sc_fetch_buffer *buffer, sc_span span)
{
    return buffer->data != NULL && span.offset >= buffer->held.offset &&
           sc_span_end(span) <= sc_span_end(buffer->held);
}

/* Grows a span to whole grains, and cuts it off at the value's end. */
static sc_span round_out(const sc_source *source, uint64_t start, uint64_t end)
{
    uint64_t grain = source->bytes != NULL ? 1 : source->grain;

    start -= start % grain;
    end += (grain - end % grain) % grain;
    return (sc_span){(uint32_t)start, (uint32_t)(SC_MIN(end, source->size) - start)};
}

/* Makes `buffer` hold `span`. A start that it or the first buffer has is not read again. */
static void fill(sc_fetcher *fetcher, sc_fetch_buffer *buffer, sc_span span)
{
    sc_span first_byte = {span.offset, 1};
    const sc_fetch_buffer *known = holds(buffer, first_byte) ? buffer : &fetcher->tree[0];
    sc_fetch_buffer old = *buffer;
    size_t needed = (size_t)span.size + SC_READ_SLACK;
    uint8_t *data = old.data;
    bool grows = data == NULL || old.capacity < needed;
    uint32_t kept = 0;

    if (grows) {
        data = fetcher->memory->allocate(fetcher->memory, needed);
        buffer->capacity = needed;
    }
    if (holds(known, first_byte)) {
        kept = SC_MIN(span.size, sc_span_end(known->held) - span.offset);
        memmove(data, known->data + (span.offset - known->held.offset), kept);
    }
    buffer->data = data;
    if (grows)
        release(fetcher, &old);

    /* The read may not return, and the buffer may be used again after that. */
    buffer->held = (sc_span){0};
    sc_fetch_into(fetcher, (sc_span){span.offset + kept, span.size - kept}, data + kept);
    memset(data + span.size, 0, SC_READ_SLACK);
    buffer->held = span;
}

const uint8_t *sc_fetcher_open(sc_fetcher *fetcher, const sc_source *source, sc_memory *memory)
{
    *fetcher = (sc_fetcher){.source = *source, .memory = memory};
    if (source->bytes != NULL || source->read == NULL)
        return source->bytes;
    fill(fetcher, &fetcher->tree[0], round_out(source, 0, SC_MAX_HEADER_BYTES));
    return fetcher->tree[0].data;
}

/* Bytes in memory are used where they lie, but for those too near the end to have their slack. */
static bool is_in_place(const sc_source *source, sc_span span)
{
    return source->bytes != NULL && (uint64_t)sc_span_end(span) + SC_READ_SLACK <= source->size;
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
    return span.size == 0 || fetcher->source.bytes != NULL || find(fetcher, section, span) != NULL;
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

const uint8_t *sc_fetch(sc_fetcher *fetcher, sc_section section, sc_span span)
{
    static const uint8_t nothing[SC_READ_SLACK];

    if (span.size == 0)
        return nothing;
    if (is_in_place(&fetcher->source, span))
        return fetcher->source.bytes + span.offset;

    sc_fetch_buffer *buffer = (sc_fetch_buffer *)find(fetcher, section, span);
    if (buffer == NULL) {
        buffer = buffer_to_reuse(fetcher, section);
        fill(fetcher, buffer, round_out(&fetcher->source, span.offset, end_of_read(buffer, span)));
    }
    buffer->last_use = ++fetcher->clock;
    return buffer->data + (span.offset - buffer->held.offset);
}

void sc_fetch_ahead(sc_fetcher *fetcher, sc_section section, sc_span span)
{
    if (sc_fetcher_holds(fetcher, section, span))
        return;

    sc_fetch_buffer *buffer = buffer_to_reuse(fetcher, section);
    fill(fetcher, buffer, round_out(&fetcher->source, span.offset, sc_span_end(span)));
    buffer->last_use = ++fetcher->clock;
    buffer->streak = 0;
}

static bool is_worth_holding(const sc_fetcher *fetcher, uint64_t size)
{
    return size <= MOST_BYTES_HELD_WHOLE && size <= fetcher->bytes_read * SCATTERED_READ_COST;
}

void sc_fetcher_expect_more(sc_fetcher *fetcher, sc_span tree)
{
    sc_source *source = &fetcher->source;

    if (source->bytes != NULL)
        return;
    if (is_worth_holding(fetcher, source->size)) {
        fill(fetcher, &fetcher->whole, (sc_span){0, (uint32_t)source->size});
        source->bytes = fetcher->whole.data;
    } else if (is_worth_holding(fetcher, tree.size) && !holds(&fetcher->tree[0], tree)) {
        fill(fetcher, &fetcher->tree[0], round_out(source, 0, sc_span_end(tree)));
    }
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
    for (int i = 0; i < SC_TREE_BUFFERS; i++)
        release(fetcher, &fetcher->tree[i]);
    for (int section = 0; section < SC_SECTIONS; section++)
        release(fetcher, &fetcher->other[section]);
}

/* The front of a stored value: its description, the root's summary and the section table. */
#ifndef SEACOW_STORE_HEADER_H
#define SEACOW_STORE_HEADER_H

#include "core/base/summary.h"
#include "core/store/axes/section.h"
#include "core/store/grid.h"

enum {
    SC_FORMAT_VERSION = 2, /* the one that is written; all from 1 on are read */
    SC_MAX_HEADER_BYTES = 512,
    SC_LAYOUT_PARAMETERS = 8,
};

/* The sections of the cells. These numbers are stored, and sections lie in this order. */
typedef enum sc_section {
    SC_SECTION_TREE,
    SC_SECTION_SYNOPSIS,
    SC_SECTION_BODY,
    SC_SECTION_PREFIX_SUMS, /* no layout's own: the writer adds it to a finished value */
    SC_SECTIONS,
} sc_section;

/* Bytes of a value's content: its header and sections, without the checksums of its frames. */
typedef struct sc_span {
    uint32_t offset, size;
} sc_span;

static inline uint32_t sc_span_end(sc_span span)
{
    return span.offset + span.size;
}

typedef struct sc_header {
    int version;
    sc_spec spec;
    sc_codec codec; /* the one in use: SC_CODEC_AUTO only until a writer has chosen */
    sc_grid grid;
    sc_summary summary;                        /* of the whole array */
    uint64_t parameters[SC_LAYOUT_PARAMETERS]; /* the layout's own; zeros take no space */
    uint32_t size;                             /* of the header itself */
    sc_span sections[SC_SECTIONS];
    sc_span coordinates; /* the section after those */
    sc_time_range times;
    uint32_t sections_checksum; /* in format 1 */
} sc_header;

static inline uint32_t sc_header_content_size(const sc_header *header)
{
    return sc_span_end(header->coordinates);
}

/* A value that is only a header needs no frames, since the header has a checksum of its own. */
static inline bool sc_header_is_framed(const sc_header *header)
{
    return header->version > 1 && sc_header_content_size(header) > header->size;
}

uint64_t sc_header_stored_size(const sc_header *header);

/* `bytes` are the first SC_MAX_HEADER_BYTES of a value of `stored_size` bytes, or all of it. */
sc_status sc_header_read(sc_context *ctx, const uint8_t *bytes, uint64_t stored_size,
                         sc_header *header);

/* Requires that the parameters after the first `used` are zero. */
sc_status sc_header_check_parameters(sc_context *ctx, const sc_header *header, int used);

/*
 * Writes it in the current format, taking only the sizes from the sections. Returns the size, at
 * most SC_MAX_HEADER_BYTES.
 */
size_t sc_header_write(const sc_header *header, uint8_t *bytes);

#endif

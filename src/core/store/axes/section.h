/* The stored form of axes: their part of the header, and the section that has their coordinates. */
#ifndef SEACOW_STORE_AXES_SECTION_H
#define SEACOW_STORE_AXES_SECTION_H

#include "core/base/bit_fields.h"
#include "core/base/byte_list.h"
#include "core/store/spec.h"

/* The first and the last time of an array's time axis. All zero if it has none. */
typedef struct sc_time_range {
    bool present;
    int64_t first, last;
} sc_time_range;

/* The header's part: each axis's kind and name, and a time axis's calendar and range. */
void sc_axes_write_names(sc_field_writer *out, const sc_spec *spec, const sc_time_range *times);
void sc_axes_read_names(sc_field_reader *in, sc_spec *spec, sc_time_range *times);

/* Codes the coordinates that lie within the bounds. Without any axes, the section is empty. */
sc_status sc_axes_encode(sc_context *ctx, const sc_spec *spec, sc_byte_list *section,
                         sc_time_range *times);

/*
 * Gives the axes of `spec` their coordinates, which it verifies fully, also against `times`.
 * SC_FIELD_SLACK more bytes follow the section.
 */
sc_status sc_axes_decode(sc_context *ctx, const uint8_t *section, size_t size,
                         const sc_time_range *times, sc_spec *spec);

#endif

/* A stored value, opened for reading. */
#ifndef SEACOW_STORE_ARRAY_H
#define SEACOW_STORE_ARRAY_H

#include "core/store/source.h"

/*
 * Reading verifies checksums, and checks enough to be safe on any bytes. But it trusts a tree whose
 * checksums are right, so bytes from outside must pass sc_array_check first. Any number of cursors
 * may share an array.
 */
typedef struct sc_array {
    sc_header header;
    sc_fetcher fetcher;
    bool owns_axes; /* sc_array_load_axes has read coordinates */

    /* Optional, for an array that is walked again and again: see sc_kept_leaves in leaf.h. */
    struct sc_kept_leaves *kept_leaves;
    uint64_t kept_as;
} sc_array;

/*
 * Reads the header only. What is fetched later is kept in the memory that the context has now, so
 * an array can outlive the contexts of the calls that use it.
 */
sc_status sc_array_open(sc_context *ctx, const sc_source *source, sc_array *array);

/* Gives the axes in the header their coordinates, which last until the array is closed. */
sc_status sc_array_load_axes(sc_context *ctx, sc_array *array);

/* Gives the array's spec with its axes loaded. Start from this to describe a derived array. */
sc_status sc_array_full_spec(sc_context *ctx, sc_array *array, sc_spec *spec);

/* The memory that its fetched bytes and its coordinates take. */
size_t sc_array_bytes_held(const sc_array *array);

/* Gives that memory back early. */
void sc_array_close(sc_array *array);

/* Verifies the checksums, the structure, and the tree against the cells. */
sc_status sc_array_check(sc_context *ctx, sc_array *array);

/*
 * Copies the stored cells under a new spec, without decoding them. `spec` may differ in its scale,
 * offset, georeference and axes, and may have other bounds of the same shape.
 */
sc_status sc_array_relabel(sc_context *ctx, sc_array *array, const sc_spec *spec, sc_bytes *result);

/*
 * The same with an axis of length 1 before `axis`, which is from 0 to the array's rank. No section
 * of any layout depends on such an axis.
 */
sc_status sc_array_add_axis(sc_context *ctx, sc_array *array, int axis, sc_bytes *result);

/*
 * These begin and end the making of a stored value. sc_value_allocate writes the header and the
 * coordinates. It reads the other sections' sizes from `header`, and sets their offsets. The caller
 * copies the sections to those offsets, and then sc_value_seal adds the checksums.
 */
sc_status sc_value_allocate(sc_context *ctx, sc_header *header, sc_bytes *value);
void sc_value_seal(const sc_context *ctx, const sc_header *header, sc_bytes value);

/*
 * As sc_value_allocate, and also copies the array's sections. They must be the first sections of
 * `header`.
 */
sc_status sc_array_copy_sections(sc_context *ctx, sc_array *array, sc_header *header,
                                 sc_bytes *value);

/* From the header alone, so its axes may have no coordinates yet. */
static inline const sc_spec *sc_array_spec(const sc_array *array)
{
    return &array->header.spec;
}

/* Arrays that an operation opens in any order and as often as it needs, such as rows of tiles. */
typedef struct sc_array_list {
    size_t count;
    const sc_source *sources;
} sc_array_list;

/* Opens one array of the list. Close it with sc_array_close. */
static inline sc_status sc_array_list_open(sc_context *ctx, const sc_array_list *list, size_t index,
                                           sc_array *array)
{
    sc_poll(ctx);
    return sc_array_open(ctx, &list->sources[index], array);
}

#endif

/* Arrays that an operation opens in any order and as often as it needs: a table of tiles, say. */
#ifndef SEACOW_OPS_ARRAY_LIST_H
#define SEACOW_OPS_ARRAY_LIST_H

#include "core/store/array.h"

typedef struct sc_array_list {
    size_t count;
    const sc_source *sources;
} sc_array_list;

static inline sc_array_list sc_array_list_of(const sc_array *array)
{
    return (sc_array_list){1, &array->fetcher.source};
}

/* Close the array with sc_array_close. */
static inline sc_status sc_array_list_open(sc_context *ctx, const sc_array_list *list, size_t index,
                                           sc_array *array)
{
    sc_poll(ctx);
    return sc_array_open(ctx, &list->sources[index], array);
}

#endif

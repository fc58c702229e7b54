/* What the drivers and the importer share in describing a source. */
#include "cli/read/source.h"

#include "cli/base/memory.h"
#include "cli/base/text.h"

void name_list_add(name_list *list, const char *name)
{
    list->items =
        sc_reserve(main_context(), list->items, &list->capacity, list->count + 1, sizeof name);
    list->items[list->count++] = text_format("%s", name);
}

bool band_add_sentinel(source_band *band, const sc_number *sentinel)
{
    sc_key_range keys;

    if (!sc_sentinel_keys(sentinel, band->format.type, &keys))
        return false;
    sc_key_set_add(main_context(), &band->missing, keys);
    if (band->nodata == NULL)
        band->nodata = memcpy(allocate(1, sizeof *sentinel), sentinel, sizeof *sentinel);
    return true;
}

sc_npy_header source_layout(const source *file, int band, const sc_box *box)
{
    sc_npy_header layout = file->layout;

    layout.type = file->bands[band].format.type;
    if (layout.item == SC_NPY_CELL)
        layout.item_size = sc_type_size(layout.type);
    layout.bounds = *box;
    layout.size = 0;
    return layout;
}

const sc_number *source_nodata(const source *file)
{
    const sc_number *first = file->bands[0].nodata;

    for (int band = 1; band < file->band_count && first != NULL; band++) {
        const sc_number *other = file->bands[band].nodata;

        if (other == NULL || sc_value_compare(other->value, first->value) != 0)
            return NULL;
    }
    return first;
}

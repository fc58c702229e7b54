/* Searches lists of attributes, and writes them as text. */
#include "client/attributes.h"

#include "core/base/scanner.h"
#include "core/ops/text/number.h"

bool attribute_fits(const attribute *item, sc_cell_type type)
{
    sc_context errors = {0};
    sc_number number;
    uint64_t key;

    for (size_t i = 0; i < item->count; i++) {
        const char *text = item->values[i];

        if (sc_number_scan(&errors, &text, &number) != SC_OK || !sc_scan_end(&text) ||
            sc_number_to_key(&errors, &number, type, &key) != SC_OK)
            return false;
    }
    return true;
}

const attribute *attribute_list_find(const attribute_list *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->items[i].name, name) == 0)
            return &list->items[i];
    }
    return NULL;
}

const char *attribute_list_text(const attribute_list *list, const char *name)
{
    const attribute *found = attribute_list_find(list, name);

    return found != NULL && found->count > 0 ? found->values[0] : NULL;
}

/* GDAL writes a list in braces, and ends a name at a colon or an equals sign. */
char **attribute_list_metadata(const client *db, const attribute_list *list)
{
    char **metadata = sc_allocate_zeroed(db->ctx, (list->count + 1) * sizeof *metadata);
    char **end = metadata;

    for (const attribute *item = list->items; item < list->items + list->count; item++) {
        char *text = NULL;

        if (*item->name == '_')
            continue;
        for (size_t i = 0; i < item->count; i++)
            client_append(db, &text, ",", item->values[i]);
        *end = client_text(db, item->count > 1 ? "%s={%s}" : "%s=%s", item->name, text);
        for (size_t i = 0; item->name[i] != '\0'; i++) {
            if (strchr(":=", item->name[i]) != NULL)
                (*end)[i] = '_';
        }
        end++;
    }
    return metadata;
}

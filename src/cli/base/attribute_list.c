/* Adds to lists of attributes, and searches them. */
#include "cli/base/attribute_list.h"

#include "cli/base/memory.h"
#include "cli/base/text.h"

static size_t find_place(const attribute_list *list, const char *name)
{
    size_t place = 0;

    while (place < list->count && !text_equal(list->items[place].name, name))
        place++;
    return place;
}

void attribute_list_put(attribute_list *list, attribute item)
{
    size_t place = find_place(list, item.name);

    if (place == list->count)
        list->items =
            sc_reserve(main_context(), list->items, &list->capacity, ++list->count, sizeof item);
    list->items[place] = item;
}

void attribute_list_put_text(attribute_list *list, const char *name, const char *text)
{
    if (text == NULL)
        return;

    attribute item = {text_format("%s", name), allocate(1, sizeof text), .count = 1};
    item.values[0] = text_format("%s", text);
    attribute_list_put(list, item);
}

void attribute_list_put_numbers(attribute_list *list, const char *name, sc_cell_type type,
                                size_t count, const double *numbers)
{
    attribute item = {text_format("%s", name), allocate(count, sizeof name), count, true, type};

    for (size_t i = 0; i < count; i++) {
        sc_number number = sc_number_of_double(numbers[i]);

        item.values[i] = text_of_number(&number);
    }
    attribute_list_put(list, item);
}

bool attribute_fits(const attribute *item, sc_cell_type type)
{
    sc_number number;
    uint64_t key;

    for (size_t i = 0; i < item->count; i++) {
        if (!text_to_number(item->values[i], &number) ||
            sc_number_to_key(main_context(), &number, type, &key) != SC_OK)
            return false;
    }
    return true;
}

const attribute *attribute_list_find(const attribute_list *list, const char *name)
{
    size_t place = find_place(list, name);

    return place < list->count ? &list->items[place] : NULL;
}

const char *attribute_list_text(const attribute_list *list, const char *name)
{
    const attribute *found = attribute_list_find(list, name);

    return found != NULL && found->count > 0 ? found->values[0] : NULL;
}

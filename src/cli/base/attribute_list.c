/* Adds to lists of attributes. */
#include "cli/base/attribute_list.h"

#include "cli/base/memory.h"
#include "cli/base/text.h"

void attribute_list_put(attribute_list *list, attribute item)
{
    const attribute *old = attribute_list_find(list, item.name);
    size_t place = old != NULL ? (size_t)(old - list->items) : list->count;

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

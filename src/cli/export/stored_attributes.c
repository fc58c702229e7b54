/* Gives the writers what client/sources.h finds, in lists of their own. */
#include "cli/export/stored_attributes.h"

stored_attributes stored_attributes_fetch(const selection *tiles)
{
    return (stored_attributes){client_sources_load_attributes(tiles->sources, &tiles->bounds),
                               tiles->sources};
}

static attribute_list copy_of(attribute_list list)
{
    attribute_list copy = {0};

    for (size_t i = 0; i < list.count; i++)
        attribute_list_put(&copy, list.items[i]);
    return copy;
}

attribute_list stored_attributes_of_file(const stored_attributes *self)
{
    return copy_of(client_file_attributes(self->sources));
}

attribute_list stored_attributes_of_band(const stored_attributes *self, const selected_band *band)
{
    return copy_of(client_band_attributes(self->sources, band->number));
}

attribute_list stored_attributes_of_axis(const stored_attributes *self, const char *name)
{
    return copy_of(client_axis_attributes(self->sources, name));
}

const char *stored_palette(const stored_attributes *self, const selected_band *band)
{
    return client_palette(self->sources, band->number);
}

const sc_colormap *stored_palette_parse(const stored_attributes *self, const char *text)
{
    return client_palette_parse(self->sources, text);
}

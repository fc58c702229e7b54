/* What the rows of T_sources agree on, for the sources of some tiles of one variable. */
#ifndef SEACOW_CLIENT_SOURCES_H
#define SEACOW_CLIENT_SOURCES_H

#include "client/attributes.h"
#include "client/raster.h"
#include "client/table.h"
#include "core/ops/approximate/colormap.h"

/* For client_text, with the name of T_sources. The statement takes SOURCES_VALUES. */
#define SELECTED_SOURCES "%s WHERE source = ANY ($1) AND variable IS NOT DISTINCT FROM $2"
#define SOURCES_VALUES(sources) WITH((sources)->names, (sources)->variable)

typedef struct client_sources {
    client *db;
    const client_table *table;
    const char *variable, *names;
    bool present; /* without T_sources, nothing is known */

    /* Private. */
    bool has_attributes;
    struct attribute_owner *owners;
    size_t count, capacity;
} client_sources;

/* `table` may be NULL, as for a query, and so may `variable`. `names` is an array literal. */
client_sources client_sources_open(client *db, const client_table *table, const char *variable,
                                   const char *names);

/* The one value that `expression` has in the sources' rows, NULLs aside; or else NULL. */
char *client_sources_agreed(const client_sources *self, const char *expression);

char *client_sources_band_name(const client_sources *self, int64_t band);

/* Of an axis, counted from 0, of tiles with `ndims` axes. */
char *client_sources_axis_name(const client_sources *self, int ndims, int axis);

/* A row for each WKT that they have under that SRID, which the tiles may have been given later. */
const PGresult *client_sources_systems(const client_sources *self, int32_t srid);

/*
 * The fields srtext and proj4text of PostGIS's row for an SRID, or NULL if there is none that this
 * role may read. With `unless_epsg`, a row that only repeats EPSG's system of that code is none.
 */
const PGresult *client_spatial_ref_sys(client *db, int32_t srid, bool unless_epsg);

/*
 * Fetches the attributes, for tiles that have these `bounds` together. False if the sources have
 * none, like those that version 0.1 loaded. The calls below need it.
 */
bool client_sources_load_attributes(client_sources *self, const sc_box *bounds);

/* The lists must not be changed. */
attribute_list client_file_attributes(const client_sources *self);
attribute_list client_band_attributes(const client_sources *self, int64_t band);
attribute_list client_axis_attributes(const client_sources *self, const char *name);

/* A band's palette as the text of a colour map, or NULL. */
const char *client_palette(const client_sources *self, int64_t band);

/* That text as a colour map. A malformed one is a failure. */
const sc_colormap *client_palette_parse(const client_sources *self, const char *text);

/* The classes of a palette, which may be NULL, by their stored cells. Returns their number. */
size_t client_colour_table(const client_sources *self, const char *palette,
                           const sc_cell_format *format, const raster_colour **table);

#endif

/* Streams the headers, and combines them as a layer does. */
#include "client/catalog.h"

#include <math.h>

#include "core/ops/combine_axes.h"
#include "core/ops/geography/georeference.h"
#include "core/store/packed_header.h"

enum {
    HEADER,
    BAND,
    PLACE
};

static catalog_band *find_band(sc_context *ctx, catalog *self, int64_t number)
{
    size_t place = self->band_count;

    while (place > 0 && self->bands[place - 1].number >= number)
        place--;
    if (place < self->band_count && self->bands[place].number == number)
        return &self->bands[place];

    self->bands = sc_reserve(ctx, self->bands, &self->band_capacity, self->band_count + 1,
                             sizeof *self->bands);
    memmove(self->bands + place + 1, self->bands + place,
            (self->band_count++ - place) * sizeof *self->bands);
    self->bands[place] =
        (catalog_band){.number = number, .values = {.min = INFINITY, .max = -INFINITY}};
    return &self->bands[place];
}

static void add_values(value_summary *all, const sc_cell_format *format, const sc_summary *tile)
{
    uint64_t count = sc_summary_numbers(tile);

    if (count == 0)
        return;

    double ends[] = {sc_key_to_value(format, tile->min), sc_key_to_value(format, tile->max)};
    double distance = sc_format_apply(format, sc_summary_mean(format->type, tile)) - all->mean;
    all->min = fmin(all->min, fmin(ends[0], ends[1]));
    all->max = fmax(all->max, fmax(ends[0], ends[1]));
    all->m2 += sc_summary_m2(format->type, tile) * format->scale * format->scale +
               sc_m2_between(distance, (uint64_t)all->count, count);
    all->count += (double)count;
    all->mean += distance * ((double)count / all->count);
}

sc_status catalog_add(sc_context *ctx, catalog *self, const sc_array *array, int64_t band)
{
    const sc_header *header = &array->header;
    const sc_box *bounds = &header->spec.bounds;

    SC_TRY(sc_combination_add(ctx, &self->combination, array));

    catalog_band *own = find_band(ctx, self, band);
    SC_TRY(sc_combination_add(ctx, &own->combination, array));
    own->cells += header->summary.count;
    add_values(&own->values, &header->spec.format, &header->summary);
    if (self->tile_count == 0 || sc_box_cells(bounds) > sc_box_cells(&self->largest_tile))
        self->largest_tile = *bounds;
    if (header->summary.count > 0)
        sc_box_index_add(ctx, &own->index, bounds, (uint32_t)self->tile_count);
    self->tiles = sc_reserve(ctx, self->tiles, &self->tile_capacity, self->tile_count + 1,
                             sizeof *self->tiles);
    self->tiles[self->tile_count++] =
        (catalog_tile){*bounds, band, .size = (uint32_t)sc_header_stored_size(header)};
    return SC_OK;
}

/* The status is that of combining the tile with the others. */
static sc_status add_row(client *db, catalog *self, const PGresult *row, sc_axes_union *axes)
{
    sc_array array = {0}; /* to be combined, it needs only its header */
    sc_spec *spec = &array.header.spec;
    uint32_t checksum;

    client_require(db,
                   sc_header_unpack(db->ctx, (const uint8_t *)PQgetvalue(row, 0, HEADER),
                                    (size_t)PQgetlength(row, 0, HEADER), &array.header, &checksum));
    SC_TRY(catalog_add(db->ctx, self, &array, client_integer(row, 0, BAND)));
    SC_TRY(sc_axes_union_add(db->ctx, axes, spec, &spec->bounds));

    catalog_tile *tile = &self->tiles[self->tile_count - 1];
    tile->checksum = checksum;
    tile->place = self->relation->has_places ? client_integer(row, 0, PLACE) : 0;
    for (int axis = 0; axis < spec->bounds.ndims; axis++)
        sc_axis_release(db->ctx, &spec->axes[axis]);
    return SC_OK;
}

/* Bands of one type keep their own scales. Otherwise all are widened together. */
static void settle_formats(catalog *self)
{
    sc_cell_type first = self->bands[0].combination.spec.format.type;
    bool one_type = true;

    for (size_t i = 0; i < self->band_count; i++)
        one_type &= self->bands[i].combination.spec.format.type == first;
    for (catalog_band *band = self->bands; band < self->bands + self->band_count; band++)
        band->format = one_type ? band->combination.spec.format : self->spec.format;
}

static void index_bands(sc_context *ctx, catalog *self)
{
    sc_id_list found = {0};

    for (size_t i = 0; i < self->band_count; i++)
        sc_box_index_build(ctx, &self->bands[i].index);
    for (const catalog_tile *tile = self->tiles; tile < self->tiles + self->tile_count; tile++) {
        catalog_band *band = find_band(ctx, self, tile->band);

        found.count = 0;
        sc_box_index_search(ctx, &band->index, &tile->bounds, 2, &found);
        band->overlaps |= found.count > 1;
    }
    sc_release(ctx, found.items);
}

void catalog_finish(sc_context *ctx, catalog *self)
{
    self->spec = self->combination.spec;
    settle_formats(self);
    index_bands(ctx, self);
}

bool catalog_fetch(client *db, catalog *self)
{
    sc_axes_union axes = {0};
    sc_status status = SC_OK;

    client_start_rows(
        db,
        client_sql(db, "SELECT @extschema@.seacow_header(" SQL_TILE "), " SQL_BAND "%s FROM %s",
                   self->relation->has_places ? ", place" : "", self->rows),
        NO_VALUES);
    for (const PGresult *row; (row = client_next_row(db)) != NULL;) {
        if (status == SC_OK && !PQgetisnull(row, 0, HEADER))
            status = add_row(db, self, row, &axes);
    }
    if (status != SC_OK)
        return false;
    if (self->tile_count == 0)
        client_fail(db, "table \"%s\" has no tiles", self->relation->name.shown);
    catalog_finish(db->ctx, self);
    return sc_axes_union_finish(db->ctx, &axes, &self->spec) == SC_OK;
}

double catalog_stored(const sc_cell_format *format, double value)
{
    double stored = sc_format_is_scaled(format) ? (value - format->offset) / format->scale : value;

    return sc_type_is_float(format->type) ? stored : rint(stored);
}

void catalog_transform(const sc_georeference *georeference, const sc_box *bounds, double *transform)
{
    const int64_t *corner = bounds->lower + bounds->ndims - 2;
    sc_georeference moved = sc_georeference_renumber(georeference, 1 - corner[0], 1 - corner[1]);

    memcpy(transform, moved.transform, sizeof moved.transform);
}

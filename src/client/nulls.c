/*
 * Chooses how NULL cells show, so that no other cell reads as missing. The sources' nodata value
 * serves unless a cell has it. Then come NaN, an end of the integer type that no cell reaches, a
 * mask, and an end of the next wider type.
 */
#include "client/session.h"

#include <inttypes.h>
#include <math.h>

#include "core/base/scanner.h"
#include "core/ops/text/number.h"

/* GDAL takes a float for the nodata value if it is within a few steps of float32 from it. */
#define NODATA_TOLERANCE 5e-7

static sc_cell_type type_of(const session *self)
{
    return self->tiles.bands[0].format.type;
}

/* The values of the cells that would be taken for the one with that key. */
static void values_taken_for(const sc_cell_format *format, uint64_t key, double *low, double *high)
{
    double stored = sc_key_to_double(format->type, key);
    double margin =
        sc_type_is_float(format->type) && isfinite(stored) ? fabs(stored) * NODATA_TOLERANCE : 0;
    double ends[] = {sc_format_apply(format, stored - margin),
                     sc_format_apply(format, stored + margin)};

    *low = fmin(ends[0], ends[1]);
    *high = fmax(ends[0], ends[1]);
}

/* The trees decide, but for the blocks that have cells on both sides of the range. */
static bool server_finds(session *self, const catalog_band *band, double low, double high)
{
    char first[SC_NUMBER_TEXT_BYTES], last[SC_NUMBER_TEXT_BYTES];
    client *db = &self->db;

    /* Beyond 2^53 a float64 stands for several integers. */
    if (sc_format_is_wide_integer(&band->format) && !sc_double_is_precise(low)) {
        low = nextafter(low, -INFINITY);
        high = nextafter(high, INFINITY);
    }
    return client_value(db,
                        client_sql(db,
                                   "SELECT 1 FROM %s WHERE " SQL_BAND SQL_EQUALS "%" PRId64 " AND "
                                   "@extschema@.seacow_any(" SQL_TILE
                                   ", '[*]'::@extschema@.seacow_box, "
                                   "'[%s,%s]'::pg_catalog.numrange) LIMIT 1",
                                   self->tiles.rows, band->number, sc_double_text(low, first),
                                   sc_double_text(high, last)),
                        NO_VALUES) != NULL;
}

/* Unless it `asks` the server, any key between a band's extremes counts as used. */
static bool is_unused(session *self, uint64_t key, bool asks)
{
    for (size_t i = 0; i < self->tiles.band_count; i++) {
        const catalog_band *band = &self->tiles.bands[i];
        double low, high;

        values_taken_for(&band->format, key, &low, &high);
        if (band->values.min <= high && band->values.max >= low &&
            (!asks || server_finds(self, band, low, high)))
            return false;
    }
    return true;
}

static bool try_nodata(session *self, uint64_t key, bool asks)
{
    sc_cell_type type = type_of(self);

    if (!is_unused(self, key, asks))
        return false;
    self->null_key = key;
    self->shown.nulls = RASTER_NODATA;
    self->shown.nodata = sc_key_to_double(type, key);
    self->shown.nodata_bits = sc_key_to_bits(type, key);
    return true;
}

static bool try_noted(session *self, const char *text)
{
    sc_context *ctx = self->db.ctx;
    sc_number number;
    uint64_t key;

    return text != NULL && sc_number_scan(ctx, &text, &number) == SC_OK &&
           sc_number_to_key(ctx, &number, type_of(self), &key) == SC_OK &&
           try_nodata(self, key, true);
}

/* The end that is far from zero comes first. */
static bool try_ends(session *self)
{
    sc_cell_type type = type_of(self);
    uint64_t far = sc_type_is_signed_integer(type) ? 0 : sc_type_last_key(type);

    if (type == SC_FLOAT32)
        return try_nodata(self, sc_key_of_float32(NAN), false);
    if (type == SC_FLOAT64)
        return try_nodata(self, sc_key_of_float64(NAN), false);
    return try_nodata(self, far, false) || try_nodata(self, far ^ sc_type_last_key(type), false);
}

static bool may_have_nulls(const session *self)
{
    for (size_t i = 0; i < self->tiles.band_count; i++) {
        const catalog_band *band = &self->tiles.bands[i];

        if (band->overlaps || band->cells < sc_box_cells(&self->tiles.spec.bounds))
            return true;
    }
    return false;
}

/*
 * gdalwarp and QGIS heed a mask only if it serves all bands. One does for a picture, whose colours
 * have their NULL cells in common. Its alpha band may have none.
 */
static bool suits_one_mask(const session *self)
{
    const catalog *tiles = &self->tiles;

    for (int plane = 0; plane < self->shown.plane_count && self->shown.plane_count > 1; plane++) {
        const char *colour = self->shown.planes[plane].band->colour_name;

        if (colour == NULL || !(sc_is_word(colour, "alpha") ||
                                (sc_is_one_of(colour, strlen(colour), "red green blue") &&
                                 tiles->bands[plane].cells == tiles->bands[0].cells)))
            return false;
    }
    return true;
}

static void widen(session *self)
{
    static const sc_cell_type wider[SC_CELL_TYPES] = {
        [SC_UINT8] = SC_UINT16, [SC_INT8] = SC_INT16,    [SC_UINT16] = SC_UINT32,
        [SC_INT16] = SC_INT32,  [SC_UINT32] = SC_UINT64, [SC_INT32] = SC_INT64};
    sc_cell_type type = wider[type_of(self)];

    for (size_t i = 0; i < self->tiles.band_count; i++)
        self->tiles.bands[i].format.type = type;
}

void session_choose_nulls(session *self, const char *noted)
{
    if (type_of(self) == SC_INT8 && !self->host.has_int8)
        widen(self);
    if (try_noted(self, noted) || !may_have_nulls(self) || try_ends(self))
        return;
    if (suits_one_mask(self)) {
        self->shown.nulls = RASTER_MASK;
        self->null_key = sc_type_bias(type_of(self));
        return;
    }
    if (sc_type_size(type_of(self)) == sizeof(uint64_t))
        client_fail(&self->db,
                    "the cells of \"%s\" reach both ends of %s, which leaves no value for NULL\n"
                    "Set an unused one as the nodata of its sources.",
                    self->relation.name.shown, sc_type_name(type_of(self)));
    widen(self);
    try_ends(self);
}

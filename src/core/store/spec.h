/* Everything about an array but its cells. */
#ifndef SEACOW_STORE_SPEC_H
#define SEACOW_STORE_SPEC_H

#include "core/base/cell_type.h"
#include "core/store/axes/axis.h"
#include "core/store/options.h"

/*
 * The limit on a value, without its frames' checksums. The text form of any value, in base64, then
 * fits in PostgreSQL's 1 GB.
 */
#define SC_MAX_STORED_BYTES (UINT64_C(512) << 20)

enum {
    SC_NO_AXIS = -1,
    SC_MAX_ALL_NAMES_BYTES = 150, /* the header has room for no more */
};

/* Where the last two axes lie on a map. All zero when not `present`. */
typedef struct sc_georeference {
    bool present;
    bool geographic;
    bool
        /* The columns that lie 360 degrees or more after column 1 repeat the first ones. */
        repeats_columns;
    int32_t srid;
    double transform[6]; /* GDAL's order, for the outer corner of position [1,1] */
} sc_georeference;

typedef struct sc_spec {
    sc_cell_format format;
    sc_box bounds;
    sc_georeference georeference;
    sc_options options;
    sc_axis axes[SC_MAX_DIMS]; /* at most one has times, and those on a map are plain */
} sc_spec;

/* Unscaled, with no georeference or coordinates, and default options. */
sc_spec sc_spec_plain(sc_cell_type type, const sc_box *bounds);

/* Requires bounds, scale, georeference, axes and options that can be stored together. */
sc_status sc_spec_check(sc_context *ctx, const sc_spec *spec);

static inline bool sc_spec_is_map_axis(const sc_spec *spec, int axis)
{
    return spec->georeference.present && axis >= spec->bounds.ndims - 2;
}

/* Whether any axis is not plain. */
bool sc_spec_has_axes(const sc_spec *spec);

/* Counted from 0, or SC_NO_AXIS. */
int sc_spec_time_axis(const sc_spec *spec);

/* Replaces an axis, counted from 0, and checks the result. The coordinates are not copied. */
sc_status sc_spec_set_axis(sc_context *ctx, sc_spec *spec, int number, const sc_axis *axis);

/* A georeference takes the place of any numbers on the last two axes. Times there are an error. */
sc_status sc_spec_set_georeference(sc_context *ctx, sc_spec *spec,
                                   const sc_georeference *georeference);

/*
 * Sets the format of cells that are computed anew. It turns prefix sums off for floats, since those
 * need decimals, which computed floats seldom are.
 */
void sc_spec_set_computed_format(sc_spec *spec, sc_cell_format format);

/*
 * Removes an axis, or inserts one of length 1 at position 1, counting axes from 0. The options
 * and the other axes follow, and the georeference is dropped unless the map's axes stay the last
 * two. The result must have 1 to SC_MAX_DIMS axes.
 */
void sc_spec_remove_axis(sc_spec *spec, int axis);
void sc_spec_insert_axis(sc_spec *spec, int axis);

enum {
    SC_MAX_SCATTERED_CELLS = 1 << 26
};

/* Refuses a value of `size` bytes, if that is past the limit. */
sc_status sc_stored_size_check(sc_context *ctx, uint64_t size);

/* Refuses more than `most` parts, such as "blocks", that have `cells` cells each. */
sc_status sc_part_count_check(sc_context *ctx, uint64_t count, int most, const char *parts,
                              size_t cells);

/* Refuses more than SC_MAX_SCATTERED_CELLS in a scattered layout. */
sc_status sc_scattered_count_check(sc_context *ctx, uint64_t count);

/* Whether any EPSG code from `least` to `greatest` is of longitude and latitude in degrees. */
bool sc_any_srid_is_geographic(int32_t least, int32_t greatest);

static inline bool sc_srid_is_geographic(int32_t srid)
{
    return sc_any_srid_is_geographic(srid, srid);
}

#endif

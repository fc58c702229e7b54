/* Slope, aspect and hillshade, from the gradient of the heights on the map. */
#include "core/ops/focal/focal.h"

#include "core/ops/focal/moving_window.h"
#include "core/ops/geography/georeference.h"

enum {
    WINDOW_CELLS = 9,
    HORN_WEIGHT = 8, /* Horn's differences of a plane are this many times its rise in one cell */
};

typedef struct terrain_state {
    const sc_terrain_options *options;
    const sc_georeference *georeference;
    double sun[3];
    sc_value_buffer gradients; /* those to the east, and then those to the north */
} terrain_state;

/*
 * The matrix that the gradient kernel needs at one cell. It inverts the transform, so the grid may
 * be rotated, or have its rows from the south.
 */
static void find_to_map(const terrain_state *self, int64_t row, int64_t column, double *to_map)
{
    const double *t = self->georeference->transform;
    double factor = self->options->z_factor / (HORN_WEIGHT * (t[1] * t[5] - t[2] * t[4]));
    sc_point unit = {1, 1};

    if (self->georeference->geographic)
        unit = sc_metres_per_degree(sc_cell_centre(self->georeference, row, column).y);
    to_map[0] = t[5] * factor / unit.x;
    to_map[1] = -t[4] * factor / unit.x;
    to_map[2] = -t[2] * factor / unit.y;
    to_map[3] = t[1] * factor / unit.y;
}

static void find_gradients(sc_context *ctx, const terrain_state *self, sc_window_patch *patch,
                           double *east, double *north)
{
    const double *heights = sc_patch_values(ctx, patch);
    const sc_georeference *georeference = self->georeference;
    int rows = patch->shape.ndims - 2, columns = rows + 1;
    size_t row_length = sc_cells_stride(patch->cells, rows);

    /* One matrix serves all the cells that share a latitude. */
    size_t alike = !georeference->geographic         ? patch->windows
                   : georeference->transform[4] == 0 ? row_length
                                                     : 1;

    for (size_t slot = 0; slot < patch->windows; slot += alike) {
        int64_t position[SC_MAX_DIMS];
        double to_map[4];

        sc_cells_position(patch->results, slot, position);
        find_to_map(self, position[rows], position[columns], to_map);
        ctx->kernels->focal->gradient(heights + slot, row_length,
                                      SC_MIN(alike, patch->windows - slot), to_map, east + slot,
                                      north + slot);
    }
}

static sc_status apply_horn(sc_context *ctx, void *state, sc_window_patch *patch)
{
    terrain_state *self = state;
    sc_cells *results = patch->results;
    size_t slots = sc_mask_words(patch->windows) * 64;

    for (int i = 0; i < WINDOW_CELLS; i++)
        sc_patch_require(patch, patch->distances[i]);
    if (sc_mask_is_empty(results->mask, patch->windows))
        return SC_OK;

    self->gradients.values = sc_reserve(ctx, self->gradients.values, &self->gradients.capacity,
                                        2 * slots, sizeof(double));
    double *east = self->gradients.values, *north = east + slots;

    find_gradients(ctx, self, patch, east, north);
    for (size_t slot = patch->windows; slot < slots; slot++)
        east[slot] = north[slot] = 0;
    for (size_t first = 0; first < slots; first += 64)
        results->mask[first / 64] &= ctx->kernels->focal->terrain[self->options->measure](
            east + first, north + first, self->sun,
            (char *)results->keys + first * sc_type_size(results->type));
    return SC_OK;
}

static sc_status check_options(sc_context *ctx, const sc_terrain_options *options)
{
    if (!isfinite(options->z_factor))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "z_factor must be finite");
    if (!isfinite(options->azimuth))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "azimuth must be finite");
    if (!(options->altitude >= 0 && options->altitude <= 90))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "altitude must be from 0 to 90 degrees, not %g",
                       options->altitude);
    return SC_OK;
}

sc_status sc_terrain(sc_context *ctx, sc_tiles *tiles, sc_array *reference,
                     const sc_terrain_options *options, sc_bytes *result)
{
    double azimuth = options->azimuth * SC_RADIANS_PER_DEGREE;
    double altitude = options->altitude * SC_RADIANS_PER_DEGREE;
    terrain_state self = {
        .options = options,
        .georeference = &tiles->spec.georeference,
        .sun = {sin(azimuth) * cos(altitude), cos(azimuth) * cos(altitude), sin(altitude)},
    };
    sc_moving_window window = {
        .offsets = {2, {-1, -1}, {1, 1}},
        .format = sc_format_plain(options->measure == SC_HILLSHADE ? SC_UINT8 : SC_FLOAT32),
        .apply = apply_horn,
        .state = &self,
    };

    SC_TRY(check_options(ctx, options));
    SC_TRY(sc_georeference_require(ctx, &tiles->spec));
    SC_TRY(sc_window_write(ctx, tiles, reference, &window, result));
    sc_release(ctx, self.gradients.values);
    return SC_OK;
}

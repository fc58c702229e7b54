/* Chooses an overview for each point of a patch, and fills the points of one level at a time. */
#include "core/ops/warp/pass.h"

/* An overview's cells may be this much longer than the result's. */
#define OVERVIEW_SLACK 1.25

/* An overview's boxes are 2^rows by 2^columns cells. */
typedef struct overview_level {
    uint8_t rows, columns;
} overview_level;

static uint8_t exponent_for(double cells)
{
    return (uint8_t)sc_bit_length((uint64_t)(int64_t)(cells * (OVERVIEW_SLACK / 2)));
}

/*
 * For a cell of the result that spans so many of the source's. One that is as large as a preview
 * cell takes the synopsis even if it is rather thin, as those of a web map are near the poles.
 */
static overview_level level_for(double height, double width)
{
    double side = (1 << SC_DEFAULT_LEVELS) / OVERVIEW_SLACK;
    double least = height * width >= side * side && SC_MIN(height, width) >= 2 ? side + 1 : 0;

    return (overview_level){exponent_for(SC_MAX(height, least)),
                            exponent_for(SC_MAX(width, least))};
}

static bool is_same_level(overview_level a, overview_level b)
{
    return a.rows == b.rows && a.columns == b.columns;
}

/* `part` is whole rows of the patch, whose points are located on the source's own grid. */
static sc_status fill_from_level(sc_context *ctx, sc_warp_pass self, const sc_box *part,
                                 overview_level level)
{
    int rows = part->ndims - 2;
    int64_t *factor = self.warper->source.overview.coarsening.factor + rows;
    size_t first = sc_pass_slot(&self, part, part->lower[rows]),
           count = (size_t)sc_plane_positions(part);
    double down = ldexp(1, -level.rows), across = ldexp(1, -level.columns);
    double own_x[SC_PATCH_SIDE + SC_LANES] = {0};

    factor[0] = INT64_C(1) << level.rows;
    factor[1] = INT64_C(1) << level.columns;
    if (self.by_lines) {
        for (int64_t row = part->lower[rows]; row <= part->upper[rows]; row++)
            self.centres.y[row - self.centres.top] *= down;
        for (int i = 0; i < self.centres.columns; i++)
            own_x[i] = self.centres.x[i] * across;
        self.centres.x = own_x;
    } else {
        for (size_t i = first; i < first + count; i++) {
            self.centres.x[i] *= across;
            self.centres.y[i] *= down;
        }
    }
    self.centres.widths = self.centres.heights = NULL;
    return sc_pass_fill(ctx, &self, part);
}

/* Takes one level after another. The other points wait in the arrays of the corners. */
static sc_status fill_from_levels(sc_context *ctx, const sc_warp_pass *self, const sc_box *part)
{
    const sc_places *at = &self->centres;
    double *x = self->warper->patch->corner_x, *y = self->warper->patch->corner_y;
    size_t start = sc_pass_slot(self, part, part->lower[part->ndims - 2]);
    size_t count = (size_t)sc_plane_positions(part);
    overview_level levels[SC_PATCH_SIDE * SC_PATCH_SIDE];

    memcpy(x, at->x + start, count * sizeof *x);
    memcpy(y, at->y + start, count * sizeof *y);
    for (size_t i = 0; i < count; i++)
        levels[i] = level_for(at->heights[start + i], at->widths[start + i]);
    for (size_t first = 0; first < count; first++) {
        if (isnan(x[first]))
            continue;
        for (size_t i = 0; i < count; i++) {
            bool is_taken = is_same_level(levels[i], levels[first]);

            at->x[start + i] = is_taken ? x[i] : NAN;
            at->y[start + i] = is_taken ? y[i] : NAN;
            x[i] = is_taken ? NAN : x[i];
        }
        SC_TRY(fill_from_level(ctx, *self, part, levels[first]));
    }
    return SC_OK;
}

/* Says whether all the points of `part` have one level, and gives it. */
static bool has_one_level(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                          overview_level *level)
{
    double narrowest, widest, lowest, tallest;

    sc_pass_extremes(ctx, self, part, self->centres.widths, part->ndims - 1, &narrowest, &widest);
    sc_pass_extremes(ctx, self, part, self->centres.heights, part->ndims - 2, &lowest, &tallest);
    *level = level_for(lowest, narrowest);
    return is_same_level(*level, level_for(tallest, widest));
}

/*
 * Each point has its own level, so that it does not depend on the patch. Mostly the level changes
 * only from one row to another, and on a separable lattice it always does.
 */
sc_status sc_pass_fill_from_overviews(sc_context *ctx, const sc_warp_pass *self,
                                      const sc_box *patch)
{
    int rows = patch->ndims - 2;
    overview_level level, next;
    sc_box part = *patch, row = *patch;

    if (has_one_level(ctx, self, patch, &level))
        return fill_from_level(ctx, *self, patch, level);
    for (; part.lower[rows] <= patch->upper[rows]; part.lower[rows] = part.upper[rows] + 1) {
        part.upper[rows] = part.lower[rows];

        bool is_even = has_one_level(ctx, self, &part, &level);
        for (; part.upper[rows] < patch->upper[rows]; part.upper[rows]++) {
            row.lower[rows] = row.upper[rows] = part.upper[rows] + 1;
            if (has_one_level(ctx, self, &row, &next) != is_even ||
                (is_even && !is_same_level(next, level)))
                break;
        }
        SC_TRY(is_even ? fill_from_level(ctx, *self, &part, level)
                       : fill_from_levels(ctx, self, &part));
    }
    return SC_OK;
}

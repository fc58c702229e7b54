/* Weighted sums under a kernel. */
#include "core/ops/focal/focal.h"

#include <math.h>

#include "core/ops/focal/moving_window.h"

typedef struct convolver {
    const double *weights;
    size_t count;
} convolver;

static sc_status apply_kernel(sc_context *ctx, void *state, sc_window_patch *patch)
{
    const convolver *self = state;
    const double *values = sc_patch_values(ctx, patch);

    for (size_t i = 0; i < self->count; i++) {
        sc_poll(ctx);
        if (self->weights[i] != 0)
            sc_patch_require(patch, patch->distances[i]);
    }
    for (size_t word = 0; word < sc_mask_words(patch->windows); word++) {
        sc_lane_buffer sums = {0};

        if (patch->results->mask[word] == 0)
            continue;
        sc_poll(ctx);
        for (size_t i = 0; i < self->count; i++) {
            if (self->weights[i] != 0)
                ctx->kernels->grouping->add_scaled(values + word * 64 + patch->distances[i], 0,
                                                   self->weights[i], sums.values);
        }
        SC_TRY(sc_patch_put_sums(ctx, patch, word, sums.values));
    }
    return SC_OK;
}

static sc_status check_weights(sc_context *ctx, const convolver *self)
{
    bool has_weight = false;

    for (size_t i = 0; i < self->count; i++) {
        if (!isfinite(self->weights[i]))
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "the kernel's weights must be finite");
        has_weight |= self->weights[i] != 0;
    }
    return has_weight ? SC_OK : sc_fail(ctx, SC_INVALID_ARGUMENT, "the kernel's weights are all 0");
}

sc_status sc_convolve(sc_context *ctx, sc_tiles *tiles, sc_array *reference, const sc_box *shape,
                      const double *weights, sc_bytes *result)
{
    convolver self = {weights, sc_box_cells(shape)};
    sc_moving_window window = {.offsets = {.ndims = shape->ndims},
                               .format = sc_format_plain(SC_FLOAT64),
                               .apply = apply_kernel,
                               .state = &self};

    for (int axis = 0; axis < shape->ndims; axis++) {
        int64_t side = sc_box_extent(shape, axis);

        if (side % 2 == 0) {
            sc_error_record(ctx, SC_INVALID_ARGUMENT,
                            "the kernel's sides must be odd, but one is %d", (int)side);
            return sc_hint(ctx, "Add weights of 0 at one end, to say which is the centre.");
        }
        window.offsets.lower[axis] = -(side / 2);
        window.offsets.upper[axis] = side / 2;
    }
    SC_TRY(sc_window_check(ctx, tiles, &window.offsets));
    SC_TRY(check_weights(ctx, &self));
    return sc_window_write(ctx, tiles, reference, &window, result);
}

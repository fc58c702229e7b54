/* Operations on decoded cells, against a cell-by-cell model. */
#include <math.h>

#include "core/codec/cells.h"
#include "unit/harness.h"

static sc_box random_box(int ndims, int64_t longest)
{
    sc_box box = {.ndims = ndims};

    for (int axis = 0; axis < ndims; axis++) {
        box.lower[axis] = test_random_between(-3, 3);
        box.upper[axis] = box.lower[axis] + test_random_between(0, longest - 1);
    }
    return box;
}

static int64_t longest_side(int ndims)
{
    return ndims == 1 ? 9000 : ndims == 2 ? 100 : ndims == 3 ? 16 : 4;
}

/* Small whole numbers, whose sums are exact in any order, and for floats some NaNs. */
static sc_cells random_cells(sc_context *ctx, sc_cell_type type, int ndims)
{
    sc_box box = random_box(ndims, longest_side(ndims));
    sc_cells cells = sc_cells_allocate(ctx, type, &box);
    double filled = test_random() % 3 == 0 ? 1 : test_random_fraction();
    bool has_nans = sc_type_is_float(type) && test_random() % 2;

    for (size_t slot = 0; slot < cells.slots; slot++) {
        uint64_t key = 0;

        sc_key_from_double(
            type, has_nans && test_random() % 9 == 0 ? NAN : (double)(test_random() % 100), &key);
        sc_cells_put(&cells, slot, key);
        if (test_random_fraction() >= filled)
            sc_mask_clear(cells.mask, slot);
    }
    return cells;
}

static sc_cells any_cells(sc_context *ctx)
{
    return random_cells(ctx, (sc_cell_type)(test_random() % SC_CELL_TYPES),
                        (int)test_random_between(1, SC_MAX_DIMS));
}

static uint64_t offset_of(const sc_cells *cells, size_t slot)
{
    return cells->offsets != NULL ? cells->offsets[slot] : slot;
}

/* The same cells, half of the time as indexed cells, with slots for only some of the NULLs. */
static sc_cells copy_of(sc_context *ctx, const sc_cells *cells)
{
    sc_cells copy = sc_cells_allocate(ctx, cells->type, &cells->box);
    uint64_t *offsets = test_random() % 2 ? sc_allocate(ctx, cells->slots * sizeof *offsets) : NULL;

    copy.offsets = offsets;
    copy.slots = 0;
    for (size_t slot = 0; slot < cells->slots; slot++) {
        if (sc_mask_get(cells->mask, slot))
            sc_cells_put(&copy, copy.slots, sc_cells_key(cells, slot));
        else if (offsets != NULL && slot > 0 && test_random() % 2)
            continue;
        if (offsets != NULL)
            offsets[copy.slots] = slot;
        copy.slots++;
    }
    return copy;
}

/* Requires that a slot has what `model` has in its own. */
static void expect_slot(const sc_cells *cells, size_t slot, const sc_cells *model, size_t own)
{
    CHECK_EQUAL(sc_mask_get(cells->mask, slot), sc_mask_get(model->mask, own));
    if (sc_mask_get(cells->mask, slot))
        CHECK_EQUAL(sc_cells_key(cells, slot), sc_cells_key(model, own));
}

TEST(a_region_and_a_key_set_keep_the_cells_inside_them)
{
    for (int round = 0; round < 300; round++) {
        sc_context *ctx = test_context();
        sc_cells cells = any_cells(ctx), kept = copy_of(ctx, &cells);
        sc_box region = random_box(cells.box.ndims, longest_side(cells.box.ndims));
        sc_key_set keys = {0};
        bool wanted[100] = {false};

        for (uint64_t count = test_random() % 20; count > 0; count--) {
            uint64_t value = test_random() % 100, key = 0;

            wanted[value] = true;
            sc_key_from_integer(cells.type, value, &key);
            sc_key_set_add(ctx, &keys, (sc_key_range){key, key});
        }
        sc_cells_keep_region(&kept, &region);
        sc_cells_keep_keys(ctx, &kept, &keys);
        for (size_t slot = 0; slot < kept.slots; slot++) {
            size_t source = offset_of(&kept, slot);
            double value = sc_key_to_double(cells.type, sc_cells_key(&cells, source));
            int64_t position[SC_MAX_DIMS];

            sc_box_position(&cells.box, source, position);
            CHECK_EQUAL(sc_mask_get(kept.mask, slot), sc_mask_get(cells.mask, source) &&
                                                          !isnan(value) && wanted[(int)value] &&
                                                          sc_box_holds(&region, position));
        }
    }
}

TEST(pasting_overwrites_only_where_there_are_cells)
{
    for (int round = 0; round < 300; round++) {
        sc_context *ctx = test_context();
        sc_cells before = any_cells(ctx), patch = random_cells(ctx, before.type, before.box.ndims);
        sc_cells after = copy_of(ctx, &before), pasted = copy_of(ctx, &patch);

        sc_cells_paste(&after, &pasted);
        for (size_t slot = 0; slot < after.slots; slot++) {
            int64_t position[SC_MAX_DIMS];

            sc_cells_position(&after, slot, position);

            size_t source = sc_box_offset(&patch.box, position);
            if (sc_box_holds(&patch.box, position) && sc_mask_get(patch.mask, source))
                expect_slot(&after, slot, &patch, source);
            else
                expect_slot(&after, slot, &before, offset_of(&after, slot));
        }
    }
}

TEST(filling_overwrites_only_its_part)
{
    for (int round = 0; round < 100; round++) {
        sc_context *ctx = test_context();
        sc_cells before = any_cells(ctx), after = copy_of(ctx, &before);
        sc_box part = random_box(before.box.ndims, longest_side(before.box.ndims));

        sc_cells_fill(&after, &part, 255);
        for (size_t slot = 0; slot < after.slots; slot++) {
            int64_t position[SC_MAX_DIMS];

            sc_cells_position(&after, slot, position);
            if (sc_box_holds(&part, position))
                CHECK(sc_mask_get(after.mask, slot) && sc_cells_key(&after, slot) == 255);
            else
                expect_slot(&after, slot, &before, offset_of(&after, slot));
        }
    }
}

TEST(a_summary_has_the_count_extremes_mean_and_spread_of_the_numbers)
{
    for (int round = 0; round < 300; round++) {
        sc_context *ctx = test_context();
        sc_cells cells = any_cells(ctx);
        sc_summary summary = sc_cells_summarize(ctx, &cells, SC_DETAIL_M2);
        double count = 0, nans = 0, sum = 0, squares = 0, min = INFINITY, max = -INFINITY;

        for (size_t slot = sc_cells_next(&cells, 0); slot < cells.slots;
             slot = sc_cells_next(&cells, slot + 1)) {
            double value = sc_key_to_double(cells.type, sc_cells_key(&cells, slot));

            nans += isnan(value) != 0;
            if (isnan(value))
                continue;
            count++;
            sum += value;
            squares += value * value;
            min = fmin(min, value);
            max = fmax(max, value);
        }
        CHECK_EQUAL(summary.count, count + nans);
        CHECK_EQUAL(summary.nans, nans);
        if (count == 0)
            continue;
        CHECK_NEAR(sc_key_to_double(cells.type, summary.min), min, 0);
        CHECK_NEAR(sc_key_to_double(cells.type, summary.max), max, 0);
        CHECK_NEAR(sc_summary_mean(cells.type, &summary), sum / count, 1e-12);
        CHECK_NEAR(sc_summary_m2(cells.type, &summary), squares - sum * sum / count, 1e-6);
    }
}

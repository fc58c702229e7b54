/* Plans the wavelet's steps and their masks, and runs them either way. */
#include "core/codec/modes.h"

typedef struct wavelet_step {
    sc_lift_step lift;
    const uint64_t *mask; /* of the items that go in */
    bool starts_level, ends_level;
} wavelet_step;

typedef struct wavelet_plan {
    wavelet_step steps[SC_MAX_BLOCK_CELLS_LOG2];
    int step_count;
    size_t lows;                      /* slots of the low band */
    uint64_t *low_mask, *detail_mask; /* over all slots; NULL when all have a coefficient */
    size_t low_count, detail_count;
} wavelet_plan;

static uint64_t *take_words(sc_workspace *work, size_t words)
{
    return sc_workspace_take(work, words * sizeof(uint64_t));
}

/* `averages` is the mask that the step leaves, and has 2^length_log2 of them along its axis. */
static void plan_prediction(sc_workspace *work, sc_lift_step *step, int length_log2,
                            const uint64_t *averages)
{
    size_t stride = (size_t)1 << step->stride_log2, line = stride << length_log2;
    size_t words = sc_mask_words(averages != NULL ? step->pairs : line);
    uint64_t *before = take_words(work, 2 * words), *after = before + words;

    work->kernels->bits->find_neighbours(averages, step->complete, words, stride, line, before,
                                         after);
    step->before = before;
    step->after = after;
    step->period = words - 1;
}

/* A pair has an average if it has either item, and a detail if it has both. */
static const uint64_t *lift_mask(sc_workspace *work, sc_lift_step *step, const uint64_t *mask)
{
    size_t words = sc_mask_words(step->pairs);
    uint64_t *averages = take_words(work, 2 * words), *details = averages + words;

    if (step->stride_log2 >= 6) {
        size_t run = (size_t)1 << (step->stride_log2 - 6);

        for (size_t word = 0; word < words; word++) {
            averages[word] = mask[word + (word & (0 - run))];
            details[word] = mask[word + (word & (0 - run)) + run];
        }
    } else if (step->pairs >= 64) {
        work->kernels->bits->deal(mask, words, step->stride_log2, averages, details);
    } else {
        uint64_t padded[2] = {mask[0] & sc_low_bits(2 * (int)step->pairs), 0};
        work->kernels->bits->deal(padded, 1, step->stride_log2, averages, details);
    }
    work->kernels->bits->pair(averages, details, words);
    if (step->pairs < 64)
        averages[0] |= details[0] << step->pairs;
    step->complete = details;
    return averages;
}

/* Overwrites the first `bits`, a power of two, with those of `from`, or with zeros. */
static void replace_front(uint64_t *mask, const uint64_t *from, size_t bits)
{
    if (bits < 64)
        *mask = *mask >> bits << bits | (from != NULL ? *from & sc_low_bits((int)bits) : 0);
    else if (from != NULL)
        sc_mask_copy(mask, from, bits);
    else
        sc_mask_clear_all(mask, bits);
}

static void plan_coefficients(sc_workspace *work, const uint64_t *mask, wavelet_plan *plan)
{
    plan->low_count = plan->lows;
    plan->detail_count = work->slots - plan->lows;
    plan->low_mask = NULL;
    if (mask == NULL)
        return;

    size_t low_words = sc_mask_words(plan->lows);
    plan->low_mask = memset(take_words(work, low_words), 0, low_words * sizeof *mask);
    replace_front(plan->low_mask, mask, plan->lows);
    replace_front(plan->detail_mask, NULL, plan->lows);
    plan->low_count = work->kernels->bits->count(plan->low_mask, low_words);
    plan->detail_count = sc_workspace_count(work, plan->detail_mask);
}

static void plan_wavelet(sc_workspace *work, const uint64_t *mask, wavelet_plan *plan)
{
    const sc_block_coding *coding = work->coding;

    plan->step_count = 0;
    plan->lows = work->slots;
    plan->detail_mask = mask != NULL ? sc_workspace_take_mask(work) : NULL;
    if (mask != NULL && coding->levels == 0)
        sc_mask_copy(plan->detail_mask, mask, work->slots);

    for (int level = 0; level < coding->levels && plan->lows > 1; level++) {
        size_t items = plan->lows;
        int stride_log2 = sc_lowest_bit(items);

        for (int axis = 0; axis < coding->ndims; axis++) {
            int length_log2 = coding->side_log2[axis] - level;
            if (length_log2 <= 0)
                continue;

            wavelet_step *step = &plan->steps[plan->step_count++];
            stride_log2 -= length_log2;
            *step = (wavelet_step){{items / 2, stride_log2, .period = 0},
                                   mask,
                                   .starts_level = plan->lows == items,
                                   .ends_level = stride_log2 == 0};
            if (mask != NULL)
                mask = lift_mask(work, &step->lift, mask);
            if (coding->entropy && length_log2 > 1)
                plan_prediction(work, &step->lift, length_log2 - 1, mask);
            plan->lows /= 2;
        }
        if (mask != NULL)
            replace_front(plan->detail_mask, mask, items);
    }
    plan_coefficients(work, mask, plan);
}

static void *other_spare(const sc_workspace *work, const void *taken)
{
    return work->spare[taken == work->spare[0]];
}

/*
 * A step cannot work in place, so the steps of a level alternate between the spare buffers. The
 * level starts and ends at the front of the lanes.
 */
static void transform(const sc_workspace *work, int lane_log2, const wavelet_plan *plan)
{
    const sc_encode_kernels *encode = work->kernels->encode[lane_log2];
    void *from = work->lanes;

    for (int i = 0; i < plan->step_count; i++) {
        const wavelet_step *step = &plan->steps[i];
        void *to = step->ends_level && !step->starts_level ? work->lanes : other_spare(work, from);

        if (step->mask != NULL) {
            uint64_t few = step->mask[0] & sc_low_bits((int)SC_MIN(2 * step->lift.pairs, 64));
            encode->pair_up(&step->lift, step->lift.pairs < 32 ? &few : step->mask, from);
        }
        encode->lift(&step->lift, from, to);
        if (step->ends_level && to != work->lanes)
            to = memcpy(work->lanes, to, 2 * step->lift.pairs << lane_log2);
        from = to;
    }
}

static void *untransform(const sc_workspace *work, int lane_log2, const wavelet_plan *plan,
                         void *preferred)
{
    const sc_decode_kernels *decode = work->kernels->decode[lane_log2];
    void *from = work->lanes;

    for (int i = plan->step_count - 1; i >= 0; i--) {
        const wavelet_step *step = &plan->steps[i];
        bool overruns = step->lift.pairs < SC_PACK;
        void *to = step->starts_level && !step->ends_level && !overruns ? work->lanes
                                                                        : other_spare(work, from);

        if (i == 0 && preferred != NULL && !overruns)
            to = preferred;
        decode->unlift(&step->lift, from, to);
        if (step->starts_level && i > 0 && to != work->lanes)
            to = memcpy(work->lanes, to, 2 * step->lift.pairs << lane_log2);
        from = to;
    }
    return from;
}

/* The low band is stored as the differences between its coefficients. */
static inline void differentiate(void *lanes, int lane_log2, size_t count)
{
    for (size_t i = count; i > 1; i--)
        sc_item_set(lanes, lane_log2, i - 1,
                    sc_item_get(lanes, lane_log2, i - 1) - sc_item_get(lanes, lane_log2, i - 2));
}

static sc_sequence coefficients(const sc_workspace *work, int lane_log2, size_t count)
{
    return (sc_sequence){count, lane_log2, .is_signed = true, .rice = work->coding->entropy};
}

void sc_wavelet_encode(sc_workspace work, int lane_log2, const uint64_t *mask, sc_output *lows,
                       sc_measured_sequence *details)
{
    const sc_mask_kernels *masks = work.kernels->masks[lane_log2];
    void *dense = work.spare[0];
    wavelet_plan plan;

    plan_wavelet(&work, mask, &plan);
    transform(&work, lane_log2, &plan);

    if (mask != NULL)
        masks->compact(work.lanes, plan.low_mask, sc_mask_words(plan.lows), dense);
    else
        memcpy(dense, work.lanes, plan.lows << lane_log2);
    if (lane_log2 == 1)
        differentiate(dense, 1, plan.low_count);
    else
        differentiate(dense, lane_log2, plan.low_count);
    sc_sequence_write(&work, coefficients(&work, lane_log2, plan.low_count), dense, lows);

    if (mask != NULL)
        masks->compact(work.lanes, plan.detail_mask, work.words, dense);
    else
        dense = (char *)work.lanes + (plan.lows << lane_log2);
    sc_sequence_measure(&work, coefficients(&work, lane_log2, plan.detail_count), dense, details);
}

/* Adds up the differences, and puts the sums at the set bits of `mask`, which may be NULL. */
static inline void place_lows_of(const void *differences, int lane_log2, const uint64_t *mask,
                                 size_t slots, uint64_t sum, void *lanes)
{
    for (size_t slot = 0, next = 0; slot < slots; slot++) {
        if (mask == NULL || sc_mask_get(mask, slot))
            sum += sc_item_get(differences, lane_log2, next++);
        sc_item_set(lanes, lane_log2, slot, sum);
    }
}

static void place_lows(const void *differences, int lane_log2, const uint64_t *mask, size_t slots,
                       uint64_t base, void *lanes)
{
    if (lane_log2 == 1 && mask == NULL)
        place_lows_of(differences, 1, NULL, slots, base, lanes);
    else
        place_lows_of(differences, lane_log2, mask, slots, base, lanes);
}

void *sc_wavelet_read(sc_workspace work, int lane_log2, const uint64_t *mask, uint64_t base,
                      sc_input *lows, sc_input *details, void *preferred)
{
    wavelet_plan plan;

    plan_wavelet(&work, mask, &plan);
    sc_sequence_read(&work, coefficients(&work, lane_log2, plan.low_count), lows, work.spare[1]);

    void *dense = mask != NULL ? work.spare[0] : (char *)work.lanes + (plan.lows << lane_log2);
    sc_sequence_read(&work, coefficients(&work, lane_log2, plan.detail_count), details, dense);
    if (lows->failed || details->failed)
        return work.lanes;
    if (mask != NULL)
        work.kernels->decode[lane_log2]->expand(dense, plan.detail_mask, work.words, work.lanes);

    /* Adding a constant to the low band adds it to every cell, and saves a pass. */
    place_lows(work.spare[1], lane_log2, plan.low_mask, plan.lows, base, work.lanes);
    return untransform(&work, lane_log2, &plan, preferred);
}

void sc_wavelet_read_lows(const sc_workspace *work, int lane_log2, const uint64_t *preview_mask,
                          size_t slots, sc_input *in)
{
    size_t count = work->kernels->bits->count(preview_mask, sc_mask_words(slots));

    sc_sequence_read(work, coefficients(work, lane_log2, count), in, work->spare[1]);
    place_lows(work->spare[1], lane_log2, count < slots ? preview_mask : NULL, slots, 0,
               work->lanes);
}

/* The strips are laid end to end, so that a cell's prediction is always STRIP slots before it. */
#include "core/codec/modes.h"

enum {
    STRIP = 8,        /* a byte of a mask */
    LEAST_ROWS = 8,   /* which make a pack */
    SAMPLE_SHARE = 5, /* odd, so that the sampled packs lie in all strips */
};

bool sc_strips_fit(const sc_block_coding *coding, int lane_log2)
{
    size_t row = sc_coding_row_length(coding);

    return lane_log2 == 1 && row >= STRIP && sc_coding_slots(coding) >= LEAST_ROWS * row;
}

typedef uint16_t strip_row __attribute__((vector_size(STRIP * sizeof(uint16_t))));

/* The mask's bytes, one for each strip of each row, taken down one strip after another. */
static const uint64_t *mask_by_strip(sc_workspace *work, const uint64_t *mask)
{
    size_t strips = sc_coding_row_length(work->coding) / STRIP, pieces = work->slots / STRIP;
    uint64_t *ordered = sc_workspace_take_mask(work);
    uint8_t *next = (uint8_t *)ordered;

    for (size_t strip = 0; strip < strips; strip++) {
#pragma GCC unroll 8
        for (size_t piece = strip; piece < pieces; piece += strips)
            *next++ = ((const uint8_t *)mask)[piece];
    }
    return ordered;
}

static sc_sequence sequence_of(size_t count)
{
    return (sc_sequence){count, 1, .is_signed = true, .rice = true};
}

/* A slot with no cell counts as having the code above it, so its step is 0. */
static inline void take_steps(const uint16_t *codes, const uint8_t *mask, size_t row, size_t slots,
                              uint16_t *steps)
{
    const strip_row bits = {1, 2, 4, 8, 16, 32, 64, 128};
    strip_row above = {0};

    for (size_t column = 0; column < row; column += STRIP) {
        for (size_t first = column; first < slots; first += LEAST_ROWS * row) {
            for (size_t i = 0; i < LEAST_ROWS; i++, steps += STRIP) {
                strip_row own, step;

                memcpy(&own, codes + first + i * row, sizeof own);
                if (mask != NULL)
                    own ^= (own ^ above) & (strip_row)((bits & mask[(first + i * row) / 8]) == 0);
                step = own - above;
                above = own;
                memcpy(steps, &step, sizeof step);
            }
        }
    }
}

void sc_strips_encode(sc_workspace work, const uint64_t *mask, sc_measured_sequence *differences)
{
    size_t row = sc_coding_row_length(work.coding), count = work.slots;

    if (mask == NULL) {
        take_steps(work.lanes, NULL, row, work.slots, work.spare[0]);
    } else {
        take_steps(work.lanes, (const uint8_t *)mask, row, work.slots, work.spare[1]);
        count = work.kernels->masks[1]->compact(work.spare[1], mask_by_strip(&work, mask),
                                                work.words, work.spare[0]);
    }
    sc_sequence_measure(&work, sequence_of(count), work.spare[0], differences);
}

size_t sc_strips_estimate(const sc_workspace *work)
{
    size_t row = sc_coding_row_length(work->coding), strips = row / STRIP, sampled = 0;
    uint16_t *steps = work->spare[0];
    sc_measured_sequence sample = {.numbers = steps, .codes = work->codes};

    for (size_t pack = SAMPLE_SHARE / 2; pack < work->words; pack += SAMPLE_SHARE, sampled++) {
        size_t first = (pack & (0 - strips)) * SC_PACK + (pack & (strips - 1)) * STRIP;
        const uint16_t *codes = (const uint16_t *)work->lanes + first;
        strip_row above, own;

        memcpy(&above, first >= row ? codes - row : codes + row, sizeof above);
        for (size_t i = 0; i < LEAST_ROWS; i++, steps += STRIP, above = own) {
            memcpy(&own, codes + i * row, sizeof own);
            above = own - above;
            memcpy(steps, &above, sizeof above);
        }
    }
    sc_sequence_measure(work, sequence_of(sampled * SC_PACK), sample.numbers, &sample);
    return sampled > 0 ? sample.size * work->words / sampled : 0;
}

static void add_up(const uint16_t *restrict steps, size_t row, size_t slots,
                   uint16_t *restrict codes)
{
    strip_row above = {0};

    for (size_t column = 0; column < row; column += STRIP) {
        for (size_t first = column; first < slots; first += LEAST_ROWS * row) {
            for (size_t i = 0; i < LEAST_ROWS; i++, steps += STRIP) {
                strip_row step;

                memcpy(&step, steps, sizeof step);
                above += step;
                memcpy(codes + first + i * row, &above, sizeof above);
            }
        }
    }
}

void *sc_strips_read(sc_workspace work, const uint64_t *mask, sc_input *in)
{
    size_t count = mask != NULL ? sc_workspace_count(&work, mask) : work.slots;

    sc_sequence_read(&work, sequence_of(count), in, work.spare[mask != NULL]);
    if (mask != NULL)
        work.kernels->decode[1]->expand(work.spare[1], mask_by_strip(&work, mask), work.words,
                                        work.spare[0]);
    add_up(work.spare[0], sc_coding_row_length(work.coding), work.slots, work.lanes);
    return work.lanes;
}

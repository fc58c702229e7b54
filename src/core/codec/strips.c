/* The strips are laid end to end, so that a cell's prediction is always STRIP slots before it. */
#include "core/codec/strips.h"

#include "core/codec/sequence.h"

enum {
    STRIP = 8, /* a byte of a mask */
    LEAST_ROWS = 8,
};

bool sc_strips_fit(const sc_block_coding *coding, int lane_log2)
{
    size_t row = sc_coding_row_length(coding);

    return lane_log2 == 1 && row >= STRIP && sc_coding_slots(coding) >= LEAST_ROWS * row;
}

/* Takes pieces of `size` bytes, one for each strip of each row, down one strip after another. */
static inline void order_by_strip(const sc_workspace *work, const void *from, size_t size, void *to)
{
    size_t strips = sc_coding_row_length(work->coding) / STRIP, pieces = work->slots / STRIP;
    char *next = to;

    for (size_t strip = 0; strip < strips; strip++) {
#pragma GCC unroll 8
        for (size_t piece = strip; piece < pieces; piece += strips, next += size)
            memcpy(next, (const char *)from + piece * size, size);
    }
}

static const uint64_t *mask_by_strip(sc_workspace *work, const uint64_t *mask)
{
    uint64_t *ordered = sc_workspace_take_mask(work);

    order_by_strip(work, mask, 1, ordered);
    return ordered;
}

static sc_sequence differences(size_t count)
{
    return (sc_sequence){count, 1, .is_signed = true, .rice = true};
}

void sc_strips_write(sc_workspace work, const uint64_t *mask, sc_output *out)
{
    const uint64_t *ordered_mask = mask_by_strip(&work, mask);
    uint16_t *restrict above = memset(work.spare[0], 0, STRIP * sizeof *above);
    uint16_t *restrict steps = work.spare[1];

    order_by_strip(&work, work.lanes, STRIP * sizeof *above, above + STRIP);

    /* A slot with no cell hands its prediction on. */
    for (size_t word = 0; word < work.words; word++) {
        for (uint64_t nulls = ~ordered_mask[word]; nulls != 0; nulls &= nulls - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(nulls);
            above[slot + STRIP] = above[slot];
        }
    }
    for (size_t slot = 0; slot < work.slots; slot++)
        steps[slot] = (uint16_t)(above[slot + STRIP] - above[slot]);

    size_t count = work.kernels->masks[1]->compact(steps, ordered_mask, work.words, work.lanes);
    sc_sequence_write(&work, differences(count), work.lanes, out);
}

static void add_up(const uint16_t *restrict steps, size_t row, size_t slots,
                   uint16_t *restrict codes)
{
    typedef uint16_t strip_row __attribute__((vector_size(STRIP * sizeof(uint16_t))));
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

    sc_sequence_read(&work, differences(count), in, work.spare[mask != NULL]);
    if (mask != NULL)
        work.kernels->decode[1]->expand(work.spare[1], mask_by_strip(&work, mask), work.words,
                                        work.spare[0]);
    add_up(work.spare[0], sc_coding_row_length(work.coding), work.slots, work.lanes);
    return work.lanes;
}

/* Chooses a difference sequence's widths, and writes, reads and searches it. */
#include "core/store/sparse/differences.h"

#include "core/store/sparse/sparse.h"

enum {
    DIFFERENCE_WIDTH_BITS = 6,
    LENGTH_WIDTH_BITS = 4,
    STRETCH_RUNS = 64, /* each stretch of this many runs starts with a jump */
};

/* The offsets as runs of neighbours, or with every cell a run of its own. */
typedef struct plan {
    size_t runs, jumps, bits;
    int difference_width, length_width;
    uint16_t starts[SC_SCATTERED_LEAF_CELLS + 1]; /* each run's first slot, and then the count */
} plan;

/* The distance from the previous run's last cell, or zero for a run that starts a stretch. */
static uint64_t difference_of(const plan *self, const uint64_t *offsets, size_t run)
{
    return run % STRETCH_RUNS == 0 ? 0
                                   : offsets[self->starts[run]] - offsets[self->starts[run] - 1];
}

static bool is_jump(const plan *self, uint64_t difference)
{
    return difference == 0 || difference >> self->difference_width != 0;
}

/*
 * Chooses the width that takes the fewest bits (theorem 2 of the paper). A narrower difference
 * saves a bit for each run, but turns those that no longer fit into full-width jumps.
 */
static void choose_difference_width(plan *self, const uint64_t *offsets, int jump_width)
{
    uint16_t runs_by_width[64] = {0};

    for (size_t run = 0; run < self->runs; run++)
        runs_by_width[sc_bit_length(difference_of(self, offsets, run))]++;

    size_t jumps = runs_by_width[0];
    self->bits = SIZE_MAX;
    for (int width = jump_width; width >= 0; jumps += runs_by_width[width--]) {
        size_t bits =
            self->runs * (size_t)(width + self->length_width) + jumps * (size_t)jump_width;

        if (bits < self->bits) {
            self->bits = bits;
            self->jumps = jumps;
            self->difference_width = width;
        }
    }
}

static void make_plan(plan *self, const uint64_t *offsets, size_t count, bool joins, int jump_width)
{
    size_t longest = 1;

    self->runs = 0;
    for (size_t slot = 0; slot < count; slot++) {
        if (slot == 0 || !joins || offsets[slot] != offsets[slot - 1] + 1)
            self->starts[self->runs++] = (uint16_t)slot;
        else
            longest = SC_MAX(longest, slot + 1 - self->starts[self->runs - 1]);
    }
    self->starts[self->runs] = (uint16_t)count;
    self->length_width = sc_bit_length(longest - 1);
    choose_difference_width(self, offsets, jump_width);
}

static void write_accelerator(sc_field_writer *out, const plan *self, const uint64_t *offsets)
{
    size_t jumps = 0, last_slot = self->starts[self->runs] - 1U;

    for (size_t run = 0; run < self->runs; run++) {
        if (run > 0 && run % STRETCH_RUNS == 0) {
            sc_field_write_up_to(out, jumps, last_slot);
            sc_field_write_up_to(out, self->starts[run], last_slot);
        }
        jumps += is_jump(self, difference_of(self, offsets, run));
    }
}

static void write_plan(sc_field_writer *out, const plan *self, const uint64_t *offsets,
                       int jump_width)
{
    size_t last_slot = self->starts[self->runs] - 1U;

    sc_field_write(out, (uint64_t)self->difference_width, DIFFERENCE_WIDTH_BITS);
    sc_field_write(out, (uint64_t)self->length_width, LENGTH_WIDTH_BITS);
    sc_field_write_up_to(out, self->runs - 1, last_slot);
    sc_field_write_up_to(out, self->jumps - 1, self->runs - 1);
    write_accelerator(out, self, offsets);
    for (size_t run = 0; run < self->runs; run++) {
        if (is_jump(self, difference_of(self, offsets, run)))
            sc_field_write(out, offsets[self->starts[run]], jump_width);
    }
    for (size_t run = 0; run < self->runs; run++) {
        uint64_t difference = difference_of(self, offsets, run);

        sc_field_write(out, is_jump(self, difference) ? 0 : difference, self->difference_width);
        if (self->length_width > 0)
            sc_field_write(out, self->starts[run + 1] - self->starts[run] - 1U, self->length_width);
    }
    sc_field_write_padding(out);
}

void sc_differences_write(sc_field_writer *out, const uint64_t *offsets, size_t count,
                          uint64_t last_offset)
{
    int jump_width = sc_bit_length(last_offset);
    plan joined = {0}, single = {0};
    const plan *best = &joined;

    make_plan(&joined, offsets, count, true, jump_width);
    if (joined.runs < count) {
        make_plan(&single, offsets, count, false, jump_width);
        best = single.bits <= joined.bits ? &single : &joined;
    }
    write_plan(out, best, offsets, jump_width);
}

static size_t stretches_of(const sc_differences *self)
{
    return (self->runs + STRETCH_RUNS - 1) / STRETCH_RUNS;
}

static size_t run_width(const sc_differences *self)
{
    return (size_t)self->difference_width + (size_t)self->length_width;
}

sc_differences sc_differences_open(sc_field_reader *in, size_t count, uint64_t last_offset)
{
    sc_differences self = {
        .cells = count, .last_offset = last_offset, .jump_width = sc_bit_length(last_offset)};

    self.difference_width = (int)sc_field_read(in, DIFFERENCE_WIDTH_BITS);
    self.length_width = (int)sc_field_read(in, LENGTH_WIDTH_BITS);
    self.runs = 1 + sc_field_read_up_to(in, count - 1);
    self.jumps = 1 + sc_field_read_up_to(in, self.runs - 1);
    self.accelerator_at = in->position;
    self.jumps_at = in->position + (stretches_of(&self) - 1) * 2 * (size_t)sc_bit_length(count - 1);
    self.runs_at = self.jumps_at + self.jumps * (size_t)self.jump_width;
    in->position = self.runs_at + self.runs * run_width(&self);
    in->failed |= self.difference_width > self.jump_width;
    sc_field_read_padding(in);
    self.in = *in;
    return self;
}

/* A place in the sequence: the run that was read last, and where the next one is. */
typedef struct walk {
    sc_field_reader jumps, runs;
    size_t jump, slot; /* the next run's slot, and how many jumps come before it */
    uint64_t first, length;
} walk;

static walk walk_from(const sc_differences *self, size_t stretch)
{
    walk place = {.jumps = self->in, .runs = self->in};

    if (stretch > 0) {
        int width = sc_bit_length(self->cells - 1);

        place.jumps.position = self->accelerator_at + (stretch - 1) * 2 * (size_t)width;
        place.jump = sc_field_read(&place.jumps, width);
        place.slot = sc_field_read(&place.jumps, width);
    }
    place.jumps.position = self->jumps_at + place.jump * (size_t)self->jump_width;
    place.runs.position = self->runs_at + stretch * STRETCH_RUNS * run_width(self);
    return place;
}

static inline void read_run(const sc_differences *self, walk *place)
{
    uint64_t difference = sc_field_read(&place->runs, self->difference_width);

    if (difference != 0) {
        place->first += place->length - 1 + difference;
    } else {
        place->first = sc_field_read(&place->jumps, self->jump_width);
        place->jump++;
    }
    place->length =
        1 + (self->length_width > 0 ? sc_field_read(&place->runs, self->length_width) : 0);
    place->slot += place->length;
}

/* Whether a search that starts at this stretch would be where the walk is, and meet a jump. */
static bool accelerator_agrees(const sc_differences *self, const walk *place, size_t stretch)
{
    walk start = walk_from(self, stretch);

    return start.jump == place->jump && start.slot == place->slot &&
           sc_field_read(&start.runs, self->difference_width) == 0;
}

bool sc_differences_read(const sc_differences *restrict sequence, uint64_t *restrict offsets)
{
    walk place = walk_from(sequence, 0);

    for (size_t run = 0; run < sequence->runs; run++) {
        uint64_t least = place.first + place.length;
        size_t slot = place.slot;

        if (run % STRETCH_RUNS == 0) {
            walk copy = place;

            if (!accelerator_agrees(sequence, &copy, run / STRETCH_RUNS))
                return false;
        }
        read_run(sequence, &place);
        if (place.first < least || place.first + place.length - 1 > sequence->last_offset ||
            place.slot > sequence->cells)
            return false;
        offsets[slot] = place.first;
        for (size_t step = 1; step < place.length; step++)
            offsets[slot + step] = place.first + step;
    }
    return place.slot == sequence->cells && place.jump == sequence->jumps;
}

size_t sc_differences_find(const sc_differences *sequence, uint64_t offset)
{
    size_t stretch = stretches_of(sequence);
    walk place;

    do {
        place = walk_from(sequence, --stretch);
        read_run(sequence, &place);
    } while (stretch > 0 && place.first > offset);

    for (size_t run = stretch * STRETCH_RUNS + 1;
         run < sequence->runs && place.first + place.length <= offset; run++)
        read_run(sequence, &place);
    return offset - place.first < place.length ? place.slot - place.length + (offset - place.first)
                                               : SIZE_MAX;
}

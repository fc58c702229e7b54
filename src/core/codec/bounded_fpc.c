/* The two predictors, which the writer and the reader run in step. */
#include "core/codec/bin_coders.h"

/* These numbers are a part of the format. */
enum {
    TABLE_LOG2 = 10,
    TABLE_SIZE = 1 << TABLE_LOG2,
    VALUE_HASH_SHIFT = 4,
    STRIDE_HASH_SHIFT = 2,
};

/* What followed the last time that the recent values, or their differences, had the same hash. */
typedef struct tables {
    uint64_t values[TABLE_SIZE], strides[TABLE_SIZE];
} tables;

typedef struct predictor {
    tables *seen;
    uint64_t last, all_bits;
    size_t value_hash, stride_hash;
    int shift; /* hashes take the top bits that the values use, not those of a word */
} predictor;

static predictor start_predictor(tables *seen, int bits)
{
    return (predictor){.seen = memset(seen, 0, sizeof *seen),
                       .all_bits = sc_low_bits(bits),
                       .shift = SC_MAX(bits - TABLE_LOG2, 0)};
}

static inline uint64_t guess(const predictor *self, bool by_stride)
{
    uint64_t value = self->seen->values[self->value_hash];
    uint64_t strode = (self->last + self->seen->strides[self->stride_hash]) & self->all_bits;

    return value ^ ((value ^ strode) & (0 - (uint64_t)by_stride));
}

static inline void learn(predictor *self, uint64_t value)
{
    uint64_t stride = (value - self->last) & self->all_bits;

    self->seen->values[self->value_hash] = value;
    self->seen->strides[self->stride_hash] = stride;
    self->value_hash = (self->value_hash << VALUE_HASH_SHIFT ^ value >> self->shift) % TABLE_SIZE;
    self->stride_hash =
        (self->stride_hash << STRIDE_HASH_SHIFT ^ stride >> self->shift) % TABLE_SIZE;
    self->last = value;
}

void sc_bounded_fpc_write(const sc_kernels *kernels, const uint64_t *values, size_t count, int bits,
                          uint64_t *spare, sc_output *out)
{
    tables seen;
    predictor state = start_predictor(&seen, bits);

    sc_output_byte(out, (unsigned)bits);
    for (size_t start = 0; start < count; start += 8) {
        unsigned choices = 0;

        for (size_t i = start; i < SC_MIN(start + 8, count); i++) {
            uint64_t by_value = values[i] ^ guess(&state, false);
            uint64_t by_stride = values[i] ^ guess(&state, true);

            choices |= (unsigned)(by_stride < by_value) << i % 8;
            spare[i] = SC_MIN(by_value, by_stride);
            learn(&state, values[i]);
        }
        sc_output_byte(out, choices);
    }
    sc_patched_write(kernels, spare, count, out);
}

void sc_bounded_fpc_read(const sc_kernels *kernels, sc_input *in, size_t count, int lane_log2,
                         void *lanes)
{
    int bits = sc_input_byte(in);
    const uint8_t *choices = sc_input_take(in, (count + 7) / 8);

    sc_patched_read(kernels, in, count, lane_log2, lanes);
    if (!sc_input_require(in, bits > 0 && bits <= 8 << lane_log2))
        return;

    tables seen;
    predictor state = start_predictor(&seen, bits);
    for (size_t i = 0; i < count; i++) {
        uint64_t value =
            sc_item_get(lanes, lane_log2, i) ^ guess(&state, choices[i / 8] >> i % 8 & 1);

        sc_item_set(lanes, lane_log2, i, value);
        learn(&state, value);
    }
}

/*
 * The inner loops, as tables of functions. Portable C defines what each does, and a processor's
 * table may put faster code in its place.
 *
 * Tables that depend on a width are indexed by the log2 of its bytes. "Lanes" are the 16-, 32- or
 * 64-bit words in which the wavelet is computed; their arithmetic wraps. A "pack" is 64 numbers of
 * a sequence that share one bit width or Rice parameter. Counts named `words` or `packs` are in
 * units of 64 items.
 */
#ifndef SEACOW_KERNELS_KERNELS_H
#define SEACOW_KERNELS_KERNELS_H

#include "core/base/cell_type.h"
#include "core/kernels/lanes.h"

enum {
    SC_PACK = 64,
    SC_LAST_QUOTIENT = 63,
    SC_PLANES_SLACK = 32,
    SC_MOST_TOTALLED = 4096, /* keys in one call of `total` */
};

/* Entry n has the bits whose index has bit n clear: every other run of 2^n, from the first. */
static const uint64_t sc_first_runs[6] = {
    0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f,
    0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff,
};

/*
 * One step of the wavelet: 2 * `pairs` items, in which each run of 2^stride_log2 is paired with
 * the run after it, against `pairs` averages followed by `pairs` details.
 */
typedef struct sc_lift_step {
    size_t pairs; /* a power of two */
    int stride_log2;
    const uint64_t *complete; /* the pairs that have both items, and so a detail; NULL for all */

    /*
     * Bit i % 64 of word i / 64 & `period` says whether the average before, or after, pair i helps
     * to predict its detail. Both are NULL for the plain Haar step. A kernel may load those
     * averages anyway.
     */
    const uint64_t *before, *after;
    size_t period;
} sc_lift_step;

/*
 * Whole packs of a sequence. A pack's code is 0 if all its values are, and otherwise one more
 * than the number of low bits that each value has in `planes`.
 */
typedef struct sc_packs {
    size_t packs;
    const uint8_t *codes;
    const uint8_t *planes;
    const uint8_t *ones; /* NULL, or where each quotient's unary code ends; ones[-1] is valid */
    bool zigzagged;      /* the values are signed, and are to be given back so */
} sc_packs;

/*
 * The code of a pack whose values ORed together give `any`, and whose rounded mean is `mean`. The
 * best Rice parameter is very near log2(mean). It is raised where a quotient would pass
 * SC_LAST_QUOTIENT.
 */
static inline uint8_t sc_pack_code(uint64_t any, uint64_t mean, bool rice)
{
    if (any == 0)
        return 0;
    return (uint8_t)(rice ? sc_bit_length(mean | any >> 5 | 1) : sc_bit_length(any) + 1);
}

typedef struct sc_decode_kernels {
    void (*unpack)(const sc_packs *packed, void *lanes);

    /*
     * Replaces numbers by their running sums. They are zigzagged differences, the first being from
     * 0, or else gaps: how many integers a rising list skips before each of its numbers.
     */
    void (*accumulate)(void *lanes, size_t packs, bool zigzagged);

    /* With fewer pairs than a pack, it reads a pack and spoils the lanes up to two packs. */
    void (*unlift)(const sc_lift_step *step, const void *bands, void *lanes);

    /* Spreads `dense` over the set bits of `mask`, with zeros between. It may read a pack more. */
    void (*expand)(const void *dense, const uint64_t *mask, size_t words, void *lanes);
} sc_decode_kernels;

typedef struct sc_encode_kernels {
    /* In each pair of `lanes` that has one bit of `mask`, copies that item over the other. */
    void (*pair_up)(const sc_lift_step *step, const uint64_t *mask, void *lanes);
    void (*lift)(const sc_lift_step *step, const void *lanes, void *bands);

    /*
     * Copies packs of `lanes` to `numbers`, which may be the same, and zigzags them if they are
     * signed. Chooses each pack's code, and returns the bits that their planes and any unary
     * quotients will take.
     */
    size_t (*measure)(const void *lanes, size_t packs, bool is_signed, bool rice, void *numbers,
                      uint8_t *codes);

    /*
     * Splits each pack whose code is above 0 into planes and, unless `quotients` is NULL, 64
     * quotients. Returns the size of the planes, and may spoil SC_PLANES_SLACK bytes after them.
     */
    size_t (*pack)(const void *numbers, size_t packs, const uint8_t *codes, uint8_t *planes,
                   uint8_t *quotients);
} sc_encode_kernels;

/* item = base + code * divisor, wrapping in the item's width. */
typedef struct sc_linear_map {
    uint64_t base, divisor;
} sc_linear_map;

typedef struct sc_key_totals {
    sc_u128 sum, squares; /* squares only for keys of up to 32 bits */
} sc_key_totals;

/* The slots of `rows` runs of `length`, which start `stride` apart. */
typedef struct sc_patch {
    size_t start, length, rows, stride;
} sc_patch;

/* Loops over items of one width. Only `lanes` may have another, which `lane_log2` gives. */
typedef struct sc_key_kernels {
    void (*to_codes)(const void *items, size_t words, const sc_linear_map *map, int lane_log2,
                     void *lanes);
    void (*from_codes)(const void *lanes, int lane_log2, size_t words, const sc_linear_map *map,
                       void *items);

    /* An index past `last` counts as `last`. */
    void (*look_up)(const uint16_t *indexes, size_t words, const void *table, uint16_t last,
                    void *items);

    /* Sets the bits of the items that have one `distance` before, and differ from it. */
    void (*find_changes)(const void *items, size_t words, size_t distance, uint64_t *changes);

    /* How many items equal the one before, and how many are `step` from it. */
    void (*count_neighbours)(const void *items, size_t words, uint64_t step, size_t *equal,
                             size_t *adjacent);

    /*
     * The index of the first item that has no code under `map`, or `count`. None is below the base.
     */
    size_t (*find_indivisible)(const void *items, size_t count, const sc_linear_map *map);

    void (*fill)(void *items, size_t count, uint64_t item);
    void (*extremes)(const void *items, size_t count, uint64_t *min, uint64_t *max);
    sc_key_totals (*total)(const void *items, size_t count, bool with_squares);
    void (*flip_sign)(const void *from, size_t count, void *to); /* at any alignment */
    void (*integer_values)(const void *keys, size_t words, bool is_signed, double *values);

    /*
     * The sum of the values in each column of a block's patch, for cells of 8 or 16 bits. Column i
     * has counts[i] cells, and its other keys are 0.
     */
    void (*sum_integer_columns)(const void *keys, const sc_cell_format *format,
                                const sc_patch *patch, const int32_t *counts, double *sums);
} sc_key_kernels;

/* Loops that turn masks into items and back. */
typedef struct sc_mask_kernels {
    /* Sets the bits of the items from `first` to `last`, and keeps the other bits. */
    void (*match)(const void *items, size_t words, uint64_t first, uint64_t last, uint64_t *mask);

    /* Gathers the items at set bits and counts them. It may write a pack more. */
    size_t (*compact)(const void *items, const uint64_t *mask, size_t words, void *dense);

    /* Overwrites the items at set bits. */
    void (*paint)(void *items, const uint64_t *mask, size_t words, uint64_t item);
} sc_mask_kernels;

typedef struct sc_float_kernels {
    void (*from_native)(const void *native, size_t count, void *keys);
    void (*to_native)(const void *keys, size_t count, void *native);
    void (*values)(const void *keys, size_t words, double *values);

    /* These add in one fixed order, so that every table rounds alike. */
    double (*sum)(const void *keys, size_t count);
    double (*m2)(const void *keys, size_t count, double mean);

    /*
     * The keys of the signed integers i for which i / `power` is the float. Sets the bit in
     * `failed` where there is none, and clears the others. The way back is in place.
     */
    void (*to_decimals)(const void *keys, size_t words, double power, void *items,
                        uint64_t *failed);
    void (*from_decimals)(void *items, size_t words, double power);

    /* The float's bits, rotated so that the sign is the lowest. The way back is in place. */
    void (*to_magnitudes)(const void *keys, size_t words, void *items);
    void (*from_magnitudes)(void *items, size_t words);
} sc_float_kernels;

typedef struct sc_bit_kernels {
    size_t (*count)(const uint64_t *mask, size_t words);

    /* Deals runs of 2^stride_log2 bits, under 64, in turn to `even` and `odd`: `words` to each. */
    void (*deal)(const uint64_t *mask, size_t words, int stride_log2, uint64_t *even,
                 uint64_t *odd);

    /* Replaces two masks by their union and their intersection. */
    void (*pair)(uint64_t *either, uint64_t *both, size_t words);

    /*
     * A wavelet step's `before` and `after`, where `line` pairs make one line along its axis.
     * Without `averages`, all pairs are complete. It may load a stride's words outside `averages`.
     */
    void (*find_neighbours)(const uint64_t *averages, const uint64_t *complete, size_t words,
                            size_t stride, size_t line, uint64_t *before, uint64_t *after);

    /* XORs each bit in turn with the one `distance` before it, which is a power of two. */
    void (*integrate)(uint64_t *mask, size_t words, size_t distance);

    /*
     * Lists where the first `count` set bits of a stream are, modulo 64. Returns how many bytes
     * hold them, which is more than `size` if the stream has too few. It may read 8 bytes past
     * `size`, and write 128 past `count`.
     */
    size_t (*find_ones)(const uint8_t *bytes, size_t size, size_t count, uint8_t *ones);

    /* For each of the `count` set bits, the clear bits before it. It may write 64 gaps more. */
    void (*find_gaps)(const uint64_t *mask, size_t count, uint16_t *gaps);

    /* Returns the size of the quotients' unary codes, and may spoil 8 bytes after them. */
    size_t (*write_unary)(const uint8_t *quotients, size_t count, uint8_t *bytes);

    /* Replaces each byte by its entry in a table of 256. */
    void (*translate)(uint8_t *bytes, size_t words, const uint8_t *table);
} sc_bit_kernels;

/* Bucket 0 lies before `low`. Bucket `bins + 1` starts at `high`, and has NaN too. */
typedef struct sc_buckets {
    double low, high; /* finite, different, and in either order */
    int bins;
    bool divides_first; /* the order of the arithmetic, which decides values at an edge */
} sc_buckets;

enum {
    SC_WEIGHED_LANES = 8
};

/* Values that each count by a share, by an area, and by a weight. The three may be one array. */
typedef struct sc_weighed_values {
    size_t count; /* a multiple of SC_WEIGHED_LANES */
    const double *values, *shares, *areas, *weights;
} sc_weighed_values;

typedef struct sc_weighed_sums {
    double shares, areas, weights;
    double by_share, by_weight; /* the sums of the values, each times its share or its weight */
    double m2;                  /* weight times squared deviation from the weighted mean */
} sc_weighed_sums;

typedef struct sc_grouping_kernels {
    void (*find_buckets)(const sc_buckets *buckets, const double *values, size_t count,
                         uint32_t *numbers);

    /* Of `patches` patches side by side, the first being `patch`. Sums take one fixed order. */
    void (*sum_patches)(const double *values, const sc_patch *patch, size_t patches, double *sums);
    void (*count_patches)(const uint64_t *mask, const sc_patch *patch, size_t patches,
                          uint64_t *counts);

    /* Adds up each column of a patch, from its first row to its last. */
    void (*sum_columns)(const double *values, const sc_patch *patch, double *sums);

    /* Of one patch: the squared deviations of its cells from `mean`, and its greatest item. */
    double (*patch_m2)(const double *values, const uint64_t *mask, const sc_patch *patch,
                       double mean);
    uint64_t (*patch_max)(const uint64_t *items, const sc_patch *patch);

    /* Adds (value - origin) * scale to each of 64 sums. */
    void (*add_scaled)(const double *values, double origin, double scale, double *sums);

    /* Adds each term to a sum that is kept with its rounding error, as sc_add_compensated does. */
    void (*add_compensated)(const double *terms, size_t count, double *sums, double *errors);

    /* Gives each such sum as one number, divided by its divisor if there are any. */
    void (*finish_sums)(const double *sums, const double *errors, const uint64_t *divisors,
                        size_t count, double *results);

    /* Turns each of 64 times `words` values into value * scale + offset. */
    void (*rescale)(double *values, size_t words, double scale, double offset);

    /* The sums take one fixed order. */
    sc_weighed_sums (*weigh)(const sc_weighed_values *list);
} sc_grouping_kernels;

typedef enum sc_terrain_measure {
    SC_SLOPE,
    SC_ASPECT,
    SC_HILLSHADE,
} sc_terrain_measure;

/* Loops over rows of numbers, for operations on each cell's neighbours. No output is an input. */
typedef struct sc_focal_kernels {
    /*
     * Each merges two rows of `count` items, which are doubles for `add` and 64-bit keys for
     * `greatest`. For `moments` an item is three doubles that lie `stride` apart: a count, a mean
     * and an m2.
     */
    void (*add)(const void *a, const void *b, size_t count, size_t stride, void *merged);
    void (*greatest)(const void *a, const void *b, size_t count, size_t stride, void *merged);
    void (*moments)(const void *a, const void *b, size_t count, size_t stride, void *merged);

    /*
     * Horn's differences for `count` windows of 3 by 3 heights, the first of which starts at
     * `heights`. The 2 by 2 matrix `to_map` turns those along a row and along a column into the
     * rise towards the east and the north.
     */
    void (*gradient)(const double *heights, size_t row_length, size_t count, const double *to_map,
                     double *east, double *north);

    /*
     * For each sc_terrain_measure: the keys of 64 gradients, and which of them have one. `sun` is a
     * unit vector to the east, north and up.
     */
    uint64_t (*terrain[3])(const double *east, const double *north, const double *sun, void *keys);
} sc_focal_kernels;

typedef struct sc_kernels {
    const sc_bit_kernels *bits;
    const sc_grouping_kernels *grouping;
    const sc_lane_kernels *lanes;
    const sc_focal_kernels *focal;
    const struct sc_warp_kernels *warp;
    const sc_key_kernels *keys[4];
    const sc_mask_kernels *masks[4];
    const sc_encode_kernels *encode[4]; /* from 16 bits on */
    const sc_decode_kernels *decode[4]; /* from 16 bits on */
    const sc_float_kernels *floats[4];  /* from 32 bits on */
} sc_kernels;

/* Every table gives the same answers and stores the same bytes. */
const sc_kernels *sc_kernels_portable(void);

/* These are NULL where the processor cannot run them. */
const sc_kernels *sc_kernels_avx2(void);
const sc_kernels *sc_kernels_avx512(void);

/* The fastest table that this processor can run. */
const sc_kernels *sc_kernels_fastest(void);

/* The stored cells; 64-bit integers are rounded. */
static inline void sc_keys_to_doubles(const sc_kernels *kernels, sc_cell_type type,
                                      const void *keys, size_t words, double *stored)
{
    int size_log2 = sc_type_size_log2(type);

    if (sc_type_is_float(type))
        kernels->floats[size_log2]->values(keys, words, stored);
    else
        kernels->keys[size_log2]->integer_values(keys, words, sc_type_is_signed_integer(type),
                                                 stored);
}

#endif

/*
 * Measures a block in the modes that cheap counts suggest, and writes the smallest. The section
 * "What the encoder chooses" of docs/format/blocks.md lists the trials.
 */
#include "core/codec/block_header.h"
#include "core/codec/mask_code.h"
#include "core/codec/modes.h"
#include "core/codec/palette.h"
#include "core/codec/preview.h"
#include "core/codec/sequence.h"

enum {
    FEW_CLASSES = 16,       /* up to this many classes, the categorical mode is tried first */
    LEAST_SYMBOL_BITS = 6,  /* with more classes, a symbol and its gap take this or more */
    BACKGROUND_SHARE = 16,  /* a key that has 1 cell in this many may be a background */
    FLOAT_ZERO_SHARE = 512, /* the same, for a float's zero */
    THUMBNAIL_SHARE = 16,   /* a thumbnail needs this many bytes of body for each preview cell */
    ESTIMATE_ERROR = 16,    /* a sample may overstate a size by 1 byte in this many */
    HANDICAP = 64,          /* a mode that is slower to read must save 1 byte in this many */
};

typedef struct candidate {
    sc_block_mode mode;
    bool has_palette;
    sc_output synopsis, body;
    sc_measured_sequence last; /* the end of the body, which only the winner writes */
} candidate;

typedef struct encoder {
    const sc_cells *cells;
    const sc_summary *summary;
    const uint64_t *numbers; /* the cells that are not NaN */
    size_t mask_size;        /* each candidate's body starts with the block's mask */
    candidate best, trial;
    bool has_best;
    size_t overflowed_cells; /* the most cells whose palette had too many entries */
} encoder;

/* The cells that are left to code, once the exceptions are set apart. */
typedef struct coded_cells {
    sc_mapped_cells mapped;
    uint64_t *mask;
    sc_output exceptions;
    int exception_lists;
} coded_cells;

size_t sc_block_size_limit(sc_cell_type type, size_t slots)
{
    return slots * (sc_type_size(type) + 2) + 256;
}

/* A candidate that loses may be larger than any block that is kept. */
static size_t output_size(size_t slots)
{
    return slots * 24 + 1024;
}

static sc_output take_output(sc_workspace *work)
{
    uint8_t *start = sc_workspace_take(work, output_size(work->slots));
    return (sc_output){.start = start, .next = start};
}

static candidate take_candidate(sc_workspace *work)
{
    candidate coded = {.synopsis = take_output(work)};

    coded.body = take_output(work);
    coded.last.numbers = sc_workspace_take(work, sc_items_size(work->slots));
    coded.last.codes = sc_workspace_take(work, work->words);
    return coded;
}

static size_t candidate_size(const candidate *coded)
{
    return sc_output_size(&coded->synopsis) + sc_output_size(&coded->body) + coded->last.size;
}

static candidate *start_trial(const sc_workspace *work, encoder *state,
                              const sc_block_header *header)
{
    candidate *trial = &state->trial;

    trial->mode = header->mode;
    trial->has_palette = header->has_palette;
    trial->synopsis.next = trial->synopsis.start;
    trial->body.next = trial->body.start + state->mask_size;
    sc_block_header_write(work, header, state->summary, &trial->synopsis);
    return trial;
}

/*
 * The plain wavelet decodes fastest and needs no thumbnail, so other modes count as a little larger
 * than they are.
 */
static size_t handicapped_size(const candidate *coded)
{
    size_t size = candidate_size(coded);

    return size + (coded->mode != SC_MODE_WAVELET) * size / HANDICAP +
           coded->has_palette * size / HANDICAP;
}

static void judge_trial(encoder *state)
{
    if (!state->has_best || handicapped_size(&state->trial) < handicapped_size(&state->best)) {
        candidate loser = state->best;

        state->best = state->trial;
        state->trial = loser;
        state->has_best = true;
    }
}

static size_t match_keys(const sc_workspace *work, const encoder *state, sc_key_range keys,
                         uint64_t *mask)
{
    sc_mask_clear_all(mask, work->slots);
    sc_workspace_masks(work)->match(state->cells->keys, work->words, keys.first, keys.last, mask);
    sc_mask_intersect(mask, state->cells->mask, work->slots);
    return sc_workspace_count(work, mask);
}

static void add_exceptions(const sc_workspace *work, const encoder *state, const uint64_t *mask,
                           coded_cells *rest)
{
    if (sc_mask_is_empty(mask, work->slots))
        return;
    sc_exceptions_write(work, state->cells->keys, mask, &rest->exceptions);
    sc_mask_subtract(rest->mask, mask, work->slots);
    rest->exception_lists++;
}

/* The exceptions are the NaNs, the optional background and the value map's misfits. */
static coded_cells set_exceptions_apart(sc_workspace *work, const encoder *state,
                                        const sc_key_range *background)
{
    coded_cells rest = {.mask = sc_workspace_take_mask(work), .exceptions = take_output(work)};
    uint64_t *chosen = sc_workspace_take_mask(work);
    sc_key_range extremes = {state->summary->min, state->summary->max};

    sc_mask_copy(rest.mask, state->cells->mask, work->slots);
    if (state->summary->nans > 0) {
        sc_mask_copy(chosen, rest.mask, work->slots);
        sc_mask_subtract(chosen, state->numbers, work->slots);
        add_exceptions(work, state, chosen, &rest);
    }
    for (uint64_t i = 0; background != NULL && i <= background->last - background->first; i++) {
        match_keys(work, state, (sc_key_range){background->first + i, background->first + i},
                   chosen);
        add_exceptions(work, state, chosen, &rest);
    }
    rest.mapped = sc_value_map_choose(work, state->cells->keys, rest.mask,
                                      background == NULL ? &extremes : NULL, chosen);
    add_exceptions(work, state, chosen, &rest);
    return rest;
}

static void encode_direct(const sc_workspace *work, int lane_log2, const coded_cells *rest,
                          sc_measured_sequence *codes)
{
    work->kernels->masks[lane_log2]->compact(work->lanes, rest->mask, work->words, work->spare[0]);
    sc_sequence_measure(work, (sc_sequence){rest->mapped.count, lane_log2, .rice = false},
                        work->spare[0], codes);
}

static void make_codes(const sc_workspace *work, const sc_mapped_cells *mapped)
{
    sc_workspace_keys(work)->to_codes(mapped->items, work->words, &mapped->map.linear,
                                      mapped->map.lane_log2, work->lanes);
}

/*
 * Without a palette, the codes are in the workspace's lanes. Returns the candidate's size, or 0 if
 * its palette has too many entries.
 */
static size_t try_codes(sc_workspace work, encoder *state, const coded_cells *rest,
                        sc_block_mode mode, bool has_palette)
{
    const sc_mapped_cells *mapped = &rest->mapped;
    sc_block_header header = {mode, rest->exception_lists, has_palette, mapped->map};
    candidate *trial = start_trial(&work, state, &header);
    int lane_log2 = has_palette ? 1 : mapped->map.lane_log2;
    const uint64_t *mask = mapped->count < work.slots ? rest->mask : NULL;

    sc_output_bytes(&trial->body, rest->exceptions.start, sc_output_size(&rest->exceptions));
    if (has_palette && !sc_block_palette_write(work, mapped, rest->mask, &trial->body))
        return 0;

    if (mode == SC_MODE_WAVELET && sc_block_has_preview_mask(&work, &header, state->summary))
        sc_preview_mask_write(work, rest->mask, &trial->synopsis);
    if (mode == SC_MODE_DIRECT)
        encode_direct(&work, lane_log2, rest, &trial->last);
    else if (mode == SC_MODE_STRIPS)
        sc_strips_encode(work, mask, &trial->last);
    else
        sc_wavelet_encode(work, lane_log2, mask,
                          mode == SC_MODE_WAVELET ? &trial->synopsis : &trial->body, &trial->last);

    size_t size = candidate_size(trial);
    judge_trial(state);
    return size;
}

/*
 * If neighbours are more often equal than one code apart, then most codes are probably unused, and
 * a palette can leave those out.
 */
static bool suggests_palette(const sc_workspace *work, const sc_mapped_cells *mapped)
{
    size_t equal, adjacent;

    sc_workspace_keys(work)->count_neighbours(mapped->dense, mapped->count / 64,
                                              mapped->map.linear.divisor, &equal, &adjacent);
    return equal > mapped->count / 1024 && adjacent < equal;
}

/* The low band leaves out the exceptions, so they must be few, and leave no preview cell empty. */
static bool makes_a_preview(const sc_workspace *work, const encoder *state, const coded_cells *rest)
{
    size_t numbers = sc_summary_numbers(state->summary), misfits = numbers - rest->mapped.count;

    return numbers > 0 && sc_value_map_keeps_averages(&rest->mapped) &&
           (misfits == 0 ||
            (misfits * BACKGROUND_SHARE < numbers &&
             sc_preview_count(*work, rest->mask) == sc_preview_count(*work, state->numbers)));
}

/*
 * As try_codes. It remembers an overflow, so that a palette is not tried again on fewer cells, for
 * which the limit on entries is no higher.
 */
static size_t try_palette(sc_workspace work, encoder *state, const coded_cells *rest,
                          sc_block_mode mode)
{
    size_t size = try_codes(work, state, rest, mode, true);

    if (size == 0)
        state->overflowed_cells = rest->mapped.count;
    return size;
}

static void try_modes(sc_workspace work, encoder *state, const coded_cells *rest, bool previews)
{
    const sc_mapped_cells *mapped = &rest->mapped;
    size_t direct_size = mapped->count * (size_t)sc_bit_length(mapped->last_code) / 8;
    bool tries_palette = mapped->count > state->overflowed_cells && suggests_palette(&work, mapped);
    bool tries_strips = work.coding->entropy && sc_strips_fit(work.coding, mapped->map.lane_log2);

    /*
     * The low bits of long codes look like noise to a wavelet, so where such codes repeat, a
     * palette mostly wins and is tried first.
     */
    if (tries_palette && mapped->map.lane_log2 > 1) {
        size_t size = try_palette(work, state, rest, SC_MODE_WAVELET_IN_BODY);

        if (size > 0 && size < direct_size / 4 * 3)
            return;
        tries_palette = false;
    }
    make_codes(&work, mapped);

    size_t strips_size =
        tries_strips && mapped->count == work.slots ? sc_strips_estimate(&work) : 0;
    size_t wavelet_size =
        try_codes(work, state, rest, previews ? SC_MODE_WAVELET : SC_MODE_WAVELET_IN_BODY, false);

    if (state->mask_size + sc_output_size(&rest->exceptions) + direct_size < wavelet_size) {
        make_codes(&work, mapped);
        try_codes(work, state, rest, SC_MODE_DIRECT, false);
    }
    if (tries_strips && strips_size - strips_size / ESTIMATE_ERROR < candidate_size(&state->best)) {
        make_codes(&work, mapped);
        try_codes(work, state, rest, SC_MODE_STRIPS, false);
    }
    if (tries_palette)
        try_palette(work, state, rest,
                    state->best.mode == SC_MODE_STRIPS ? SC_MODE_STRIPS : SC_MODE_WAVELET_IN_BODY);
}

/* Tries the modes that use a value map. Returns the bytes that the exceptions take. */
static size_t try_value_map(sc_workspace work, encoder *state, const sc_key_range *background)
{
    coded_cells rest = set_exceptions_apart(&work, state, background);

    try_modes(work, state, &rest, background == NULL && makes_a_preview(&work, state, &rest));
    return sc_output_size(&rest.exceptions);
}

/* Whether at least half of the cells equal the cell before them. */
static bool suggests_classes(sc_workspace work, const encoder *state)
{
    const sc_cells *cells = state->cells;
    uint64_t *changes = sc_workspace_take_mask(&work);

    /* A pair counts only if both slots have a cell, since an empty slot may hold any key. */
    sc_workspace_keys(&work)->find_changes(cells->keys, work.words, 1, changes);
    for (size_t word = 0; word < work.words; word++)
        changes[word] = ~changes[word] & cells->mask[word] & cells->mask[word] << 1;
    return sc_workspace_count(&work, changes) >= state->summary->count / 2;
}

/* Returns false if the block has too many classes, or too many symbols to beat the best so far. */
static bool try_categorical(sc_workspace work, encoder *state, size_t most_classes)
{
    sc_categorical_limits limits = {most_classes, state->summary->count / 3 * 2 + 1};
    candidate *trial = start_trial(&work, state, &(sc_block_header){.mode = SC_MODE_CATEGORICAL});

    if (state->has_best)
        limits.symbols =
            SC_MIN(limits.symbols,
                   8 * (candidate_size(&state->best) - state->mask_size) / LEAST_SYMBOL_BITS);
    if (sc_categorical_encode(work, state->cells, state->summary->min, limits, &trial->body,
                              &trial->last) == 0)
        return false;
    judge_trial(state);
    return true;
}

/* A key, or both zeros of a float, that may be common enough to try as an exception. */
typedef struct background {
    sc_key_range keys;
    size_t count;
    bool is_float_zero;
} background;

/* The commonest of the least key, the greatest and the zeros. */
static background find_background(sc_workspace work, const encoder *state)
{
    const sc_summary *summary = state->summary;
    bool is_float = sc_type_is_float(work.coding->type);
    uint64_t *mask = sc_workspace_take_mask(&work), zero = 0;
    background commonest = {.count = 0};

    sc_key_from_integer(work.coding->type, 0, &zero);

    sc_key_range choices[] = {
        {zero - is_float, zero}, {summary->min, summary->min}, {summary->max, summary->max}};
    for (size_t i = 0; i < SC_LENGTH(choices) && summary->min < summary->max; i++) {
        if (choices[i].last < summary->min || choices[i].first > summary->max ||
            (i > 0 && choices[i].first == zero))
            continue;

        size_t count = match_keys(&work, state, choices[i], mask);
        if (count > commonest.count)
            commonest = (background){choices[i], count, is_float && i == 0};
    }
    return commonest;
}

static void try_with_and_without_background(sc_workspace work, encoder *state)
{
    background common = find_background(work, state);
    size_t cells = state->summary->count;

    if (common.count > 1 && common.count * BACKGROUND_SHARE >= cells) {
        /* Left among the codes, a background costs about a bit for each of its cells, or more. */
        if (8 * try_value_map(work, state, &common.keys) > common.count)
            try_value_map(work, state, NULL);
        return;
    }
    try_value_map(work, state, NULL);

    /* Without a palette, a float zero is far from all other codes: even a few are worth moving. */
    if (common.is_float_zero && !state->best.has_palette && common.count > 1 &&
        common.count * FLOAT_ZERO_SHARE >= cells)
        try_value_map(work, state, &common.keys);
}

static void choose_mode(sc_workspace work, encoder *state)
{
    sc_key_range all_numbers = {0, sc_type_last_number_key(work.coding->type)};

    state->numbers = state->cells->mask;
    if (state->summary->nans > 0) {
        uint64_t *numbers = sc_workspace_take_mask(&work);

        match_keys(&work, state, all_numbers, numbers);
        state->numbers = numbers;
    }

    bool has_classes = suggests_classes(work, state);
    bool has_few_classes = has_classes && try_categorical(work, state, FEW_CLASSES);

    /* A wavelet spends at least a bit on each cell of a pack that is not flat. */
    if (!has_few_classes || candidate_size(&state->best) >= state->summary->count / 5) {
        try_with_and_without_background(work, state);
        if (has_classes && !has_few_classes)
            try_categorical(work, state, SC_MOST_CLASSES);
    }

    candidate *best = &state->best;
    sc_sequence_write_measured(&work, &best->last, &best->body);
    if (best->mode != SC_MODE_WAVELET &&
        sc_output_size(&best->body) >= THUMBNAIL_SHARE * sc_preview_slots(work.coding))
        sc_thumbnail_write(work, state->cells->keys, state->numbers, state->summary,
                           &best->synopsis);
}

sc_coded_block sc_block_encode(sc_context *ctx, const sc_block_coding *coding,
                               const sc_cells *cells, const sc_summary *summary)
{
    size_t slots = sc_coding_slots(coding);
    sc_workspace work = sc_workspace_open(ctx, coding,
                                          5 * output_size(slots) + 6 * sc_items_size(slots) +
                                              sc_block_palette_room(slots));
    encoder state = {.cells = cells, .summary = summary};

    state.best = take_candidate(&work);
    state.trial = take_candidate(&work);
    if (summary->count < slots) {
        sc_mask_write(work, coding->side_log2, cells->mask, &state.best.body);
        state.mask_size = sc_output_size(&state.best.body);
        sc_output_bytes(&state.trial.body, state.best.body.start, state.mask_size);
    }
    if (!sc_summary_has_one_key(summary))
        choose_mode(work, &state);
    return (sc_coded_block){state.best.synopsis.start, state.best.body.start,
                            sc_output_size(&state.best.synopsis), sc_output_size(&state.best.body)};
}

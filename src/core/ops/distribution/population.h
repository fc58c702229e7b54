/* The cells whose distribution is asked for: some cells of each of any number of arrays. */
#ifndef SEACOW_OPS_DISTRIBUTION_POPULATION_H
#define SEACOW_OPS_DISTRIBUTION_POPULATION_H

#include "core/store/array.h"
#include "core/store/cursor.h"

typedef struct sc_population {
    const sc_array_list *arrays;
    const sc_query *queries; /* one for each array, or NULL to take the cells in `region` */
    sc_box region;
} sc_population;

static inline sc_query sc_population_query(const sc_population *population, size_t index)
{
    return population->queries != NULL
               ? population->queries[index]
               : (sc_query){.region = population->region, .without_positions = true};
}

/*
 * The format in whose keys the cells are compared. It is the arrays' own if they all have the same,
 * and otherwise plain float64.
 */
static inline sc_status sc_population_format(sc_context *ctx, const sc_population *population,
                                             sc_cell_format *format)
{
    *format = sc_format_plain(SC_FLOAT64);
    for (size_t index = 0; index < population->arrays->count; index++) {
        sc_array array;

        SC_TRY(sc_array_list_open(ctx, population->arrays, index, &array));
        if (index == 0)
            *format = sc_array_spec(&array)->format;
        else if (!sc_format_equal(format, &sc_array_spec(&array)->format))
            *format = sc_format_plain(SC_FLOAT64);
        sc_array_close(&array);
    }
    return SC_OK;
}

/* The least and greatest key of a summary that has numbers, in that `common` format. */
static inline sc_key_range sc_population_keys(const sc_cell_format *common,
                                              const sc_cell_format *own, const sc_summary *summary)
{
    if (sc_format_equal(own, common))
        return (sc_key_range){summary->min, summary->max};

    uint64_t first = sc_key_of_float64(sc_key_to_value(own, summary->min));
    uint64_t last = sc_key_of_float64(sc_key_to_value(own, summary->max));
    return (sc_key_range){SC_MIN(first, last), SC_MAX(first, last)};
}

#endif

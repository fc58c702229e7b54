/* seacow in the race: the whole stored value, with its tree, through the writer and the cursor. */
#include <stdlib.h>

#include "bench/codec_race/race.h"
#include "core/base/heap.h"
#include "core/kernels/kernels.h"
#include "core/ops/convert/dense.h"
#include "core/store/cursor.h"

typedef struct own_racer {
    racer racer;
    const race_array *array;
    sc_heap heap;
    sc_spec spec;
    sc_bytes stored;
    void *block;
} own_racer;

static void require(own_racer *own, sc_status status)
{
    if (status != SC_OK)
        race_fail(own->heap.context.error.message);
}

static size_t encode(racer *self)
{
    own_racer *own = (own_racer *)self;

    sc_heap_reset(&own->heap);
    require(own, sc_dense_encode(&own->heap.context, &own->spec, own->array->cells,
                                 own->array->valid, &own->stored));
    return own->stored.size;
}

static void open_stored(own_racer *own, sc_array *array)
{
    sc_source source = sc_source_in_memory(own->stored.data, own->stored.size);

    require(own, sc_array_open(&own->heap.context, &source, array));
}

static sc_status take_cells(sc_context *ctx, void *block, sc_cells *cells)
{
    /* The keys of unsigned types are their cells already. */
    if (sc_type_is_float(cells->type) || sc_type_bias(cells->type) != 0)
        sc_keys_to_native(ctx, cells->type, cells->keys, cells->slots, block);
    return SC_OK;
}

static void decode(racer *self)
{
    own_racer *own = (own_racer *)self;
    sc_array array;

    open_stored(own, &array);
    require(own, sc_visit(&own->heap.context, &array, &(sc_query){0},
                          &(sc_visitor){.cells = take_cells, .state = own->block}));
    sc_array_close(&array);
}

static bool agrees(racer *self)
{
    own_racer *own = (own_racer *)self;
    const race_array *original = own->array;
    size_t size = sc_type_size(original->type), count = original->size / size;
    uint8_t *cells = race_allocate(original->size), *valid = race_allocate(count);
    bool same = true;
    sc_array array;

    open_stored(own, &array);
    require(own, sc_dense_decode(&own->heap.context, &array, &original->bounds, cells, valid));
    for (size_t i = 0; i < count; i++)
        same &= valid[i] == (original->valid == NULL || original->valid[i]) &&
                (!valid[i] || memcmp(cells + i * size, original->cells + i * size, size) == 0);
    free(cells);
    free(valid);
    return same;
}

static const struct sc_kernels *find_kernels(const char *name)
{
    if (strcmp(name, "fastest") == 0)
        return sc_kernels_fastest();
    if (strcmp(name, "avx2") == 0 && sc_kernels_avx2() != NULL)
        return sc_kernels_avx2();
    return sc_kernels_portable();
}

racer *race_seacow(const race_array *array, const char *options, const char *kernels)
{
    own_racer *own = race_allocate(sizeof *own);

    own->racer = (racer){encode, decode, agrees};
    own->array = array;
    own->spec = sc_spec_plain(array->type, &array->bounds);
    own->block = race_allocate(1 << 20);
    require(own, sc_options_parse(sc_heap_open(&own->heap, find_kernels(kernels), abort), options,
                                  &own->spec.options));
    return &own->racer;
}

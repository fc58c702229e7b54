/* Fuzzes .npy files. A byte in front of the file chooses the nodata value. */
#include "core/ops/convert/npy.h"

#include <math.h>

#include "fuzz/fuzz.h"

/* A file that is written from the array gives the array again. */
static void write_and_read(sc_context *ctx, sc_array *array)
{
    sc_npy_header header;
    sc_bytes file, bytes;

    CHECK_OK(ctx, sc_npy_decode(ctx, array, NULL, SIZE_MAX, &file));
    CHECK_OK(ctx, sc_npy_header_read(ctx, file.data, file.size, &header));
    CHECK_OK(ctx,
             sc_npy_encode(ctx, &header, file.data, NULL, &sc_array_spec(array)->options, &bytes));
    fuzz_expect_equal(ctx, array, bytes);
}

static void run(sc_context *ctx, fuzz_input input)
{
    static const double sentinels[] = {0, 1, -1, 0.1, 65520, -9999, 1e300, NAN};
    size_t choice = (size_t)fuzz_choose(&input, SC_LENGTH(sentinels) + 1);
    sc_number sentinel = sc_number_of_double(sentinels[choice % SC_LENGTH(sentinels)]);
    const sc_number *nodata = choice < SC_LENGTH(sentinels) ? &sentinel : NULL;
    sc_options options = sc_options_default();
    sc_npy_header header;
    sc_bytes bytes;

    if (!fuzz_accepted(ctx, sc_npy_header_read(ctx, input.data, input.size, &header)))
        return;

    uint64_t cells = sc_box_cells(&header.bounds);
    CHECK_EQUAL(header.size + (sc_u128)cells * header.item_size, input.size);
    CHECK_OK(ctx, sc_npy_encode(ctx, &header, input.data, nodata, &options, &bytes));

    sc_array *array = fuzz_open_made(ctx, bytes);
    CHECK(nodata != NULL || array->header.summary.count == cells);
    if (array->header.summary.count == cells)
        write_and_read(ctx, array);
}

/* The items must fill the shape exactly. */
static sc_bytes invent(sc_context *ctx)
{
    sc_cell_type type = (sc_cell_type)(test_random() % SC_CELL_TYPES);
    sc_box bounds = model_random(ctx, type, 200, "").spec.bounds;
    size_t items = sc_box_cells(&bounds) * sc_type_size(type);
    sc_bytes input = fuzz_random_bytes(ctx, 1 + SC_NPY_WRITTEN_HEADER_BYTES + items);

    input.size = 1 + sc_npy_header_write(type, &bounds, input.data + 1) + items;
    return input;
}

const fuzz_target fuzz_npy = {"npy", run, invent};

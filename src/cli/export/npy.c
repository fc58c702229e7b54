/* Writes a .npy file, which has no scale, no mask and no place on the map. */
#include "cli/export/formats.h"

#include "cli/base/report.h"
#include "cli/export/window.h"
#include "core/ops/convert/npy_header.h"

/* Scaled cells are written as their values. */
static void apply_scales(selection *tiles)
{
    bool scaled = false;

    for (size_t band = 0; band < tiles->band_count; band++)
        scaled |= sc_format_is_scaled(&tiles->bands[band].format);
    for (size_t band = 0; band < tiles->band_count && scaled; band++)
        tiles->bands[band].format = sc_format_plain(SC_FLOAT64);
}

static sc_box file_shape(const selection *tiles)
{
    int gained = tiles->band_count > 1;
    sc_box shape = {tiles->bounds.ndims + gained, {1}, {(int64_t)tiles->band_count}};

    if (shape.ndims > SC_MAX_DIMS)
        fail("the bands would be a seventh axis\nChoose one with --band.");
    for (int axis = 0; axis < tiles->bounds.ndims; axis++) {
        shape.lower[axis + gained] = tiles->bounds.lower[axis];
        shape.upper[axis + gained] = tiles->bounds.upper[axis];
    }
    return shape;
}

void npy_write(const export_job *job)
{
    apply_scales(job->tiles);

    /* The file cannot name the source's nodata value, so a reader would take that for data. */
    const sc_number *nodata = job->given->nodata;
    const selection *tiles = job->tiles;
    sc_cell_type type = tiles->bands[0].format.type;
    sc_box shape = file_shape(tiles);
    uint8_t header[SC_NPY_WRITTEN_HEADER_BYTES];
    size_t header_size = sc_npy_header_write(type, &shape, header);
    uint64_t band_bytes = sc_box_cells(&tiles->bounds) * sc_type_size(type);
    plain_file file = file_create(job->path, job->shown);

    file_write(&file, 0, header_size, header);
    for (window piece = window_open(tiles, job->shown); window_next(&piece);) {
        file_array band = {header_size + piece.band * band_bytes, tiles->bounds,
                           sc_type_size(type)};

        if (piece.nulls > 0 && nodata == NULL && !sc_type_is_float(type))
            fail("there are NULL cells, which NumPy's %s cannot hold\n"
                 "Give a value for them with --nodata.",
                 sc_type_name(type));
        file_write_box(&file, &band, &piece.box, window_native(&piece, nodata));
    }
    file_close(&file);
}

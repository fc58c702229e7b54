/*
 * Decodes each field once, however many boxes cut through it.
 *
 * A field can only be decoded whole, but a tile is many maps deep, and a large cube is read in
 * boxes that have only some rows of those maps. Such boxes follow each other, so their maps are
 * decoded into a temporary file, which serves until a box asks for other maps.
 */
#include "cli/read/grib/cells.h"

#include <math.h>

#include "cli/base/files.h"
#include "cli/base/memory.h"

typedef struct cube_reader {
    const grib_cube *cube;
    grib_reader *fields;
    sc_box whole_map;
    double *map;                  /* row-major */
    const grib_location *decoded; /* the field that `map` has, or NULL */
    plain_file spill;             /* not open until it is needed */
    sc_box spilled;               /* the maps that it has */
} cube_reader;

static void *open_cube(const source *file)
{
    const grib_cube *cube = file->state;
    cube_reader *self = allocate(1, sizeof *self);

    *self = (cube_reader){cube, grib_reader_open(file->address, file->path),
                          .whole_map = {2, {1, 1}, {cube->grid.rows, cube->grid.columns}}};
    self->map = allocate(sc_box_cells(&self->whole_map), sizeof *self->map);
    return self;
}

static void close_cube(void *handle)
{
    cube_reader *self = handle;

    if (self->spill.shown != NULL)
        file_close(&self->spill);
    grib_reader_close(self->fields);
    free(self->map);
    free(self);
}

/* A line is a row, or a column in a field that goes by columns. */
static void put_in_rows(const grib_grid *grid, const double *values, double *map)
{
    int64_t lines = grid->by_columns ? grid->columns : grid->rows;
    int64_t length = grid->by_columns ? grid->rows : grid->columns;

    for (int64_t line = 0; line < lines; line++) {
        for (int64_t i = 0; i < length; i++) {
            int64_t along = grid->alternating && line % 2 == 1 ? length - 1 - i : i;

            map[grid->by_columns ? along * lines + line : line * length + along] = *values++;
        }
    }
}

static void decode(cube_reader *self, const grib_location *field)
{
    const grib_grid *grid = &self->cube->grid;
    size_t count = sc_box_cells(&self->whole_map);

    if (field == self->decoded)
        return;
    self->decoded = field;
    grib_reader_seek(self->fields, field);
    if (!grid->by_columns && !grid->alternating) {
        grib_decode(self->fields, count, self->map);
        return;
    }

    double *values = allocate(count, sizeof *values);
    grib_decode(self->fields, count, values);
    put_in_rows(grid, values, self->map);
    free(values);
}

static void copy_window(const cube_reader *self, const sc_box *window, double *to)
{
    size_t width = (size_t)sc_box_extent(window, 1);

    for (int64_t row = window->lower[0]; row <= window->upper[0]; row++, to += width)
        memcpy(to, self->map + sc_box_offset(&self->whole_map, (int64_t[]){row, window->lower[1]}),
               width * sizeof *to);
}

/* The box without its last two axes. */
static sc_box leading_axes(sc_box box)
{
    box.ndims -= 2;
    return box;
}

static void read_cells(void *handle, const source *file, int first_band, int bands,
                       const sc_box *box, void *items)
{
    cube_reader *self = handle;
    sc_box all_maps = leading_axes(file->shape), maps = leading_axes(*box);
    const int64_t *lower = box->lower + maps.ndims, *upper = box->upper + maps.ndims;
    sc_box window = {2, {lower[0], lower[1]}, {upper[0], upper[1]}};
    bool spills = !sc_box_equal(&window, &self->whole_map) && sc_box_cells(&maps) > 1;
    bool is_spilled = sc_box_equal(&maps, &self->spilled);
    size_t cells = sc_box_cells(&window),
           map_bytes = sc_box_cells(&self->whole_map) * sizeof(double);
    file_array in_spill = {0, self->whole_map, sizeof(double)};
    int64_t position[SC_MAX_DIMS];
    double *to = items;

    if (spills && self->spill.shown == NULL)
        self->spill = file_create_temporary();
    memcpy(position, maps.lower, sizeof position);
    do {
        const grib_location *field = self->cube->maps[sc_box_offset(&all_maps, position)];

        if (field == NULL) {
            for (size_t i = 0; i < cells; i++)
                to[i] = NAN;
        } else if (is_spilled) {
            file_read_box(&self->spill, &in_spill, &window, to);
        } else {
            decode(self, field);
            copy_window(self, &window, to);
            if (spills)
                file_write(&self->spill, in_spill.start, map_bytes, self->map);
        }
        in_spill.start += field != NULL ? map_bytes : 0;
        to += cells;
    } while (sc_box_advance(&maps, maps.ndims, position));
    if (spills)
        self->spilled = maps;
}

const source_driver grib_driver = {open_cube, read_cells, NULL, close_cube};

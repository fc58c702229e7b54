/* Writes rasters to the temporary file, indexes them, and merges those that meet a box. */
#include "cli/read/raster_spool.h"

#include <stdlib.h>

#include "cli/base/cuts.h"
#include "cli/base/files.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/ops/convert/dense.h"
#include "core/ops/geography/georeference.h"
#include "core/ops/tiles/tiles.h"

enum {
    SQUARE_SIDE = 512, /* of the squares that index the rasters, as large as a default tile */
};

/* The file has each band's array, then where each of them starts and where the last ends. */
typedef struct spooled_raster {
    uint64_t offsets_at;
    int band_count;
} spooled_raster;

typedef struct spooled_band {
    sc_combination combination;
    bool has_nodata;
    sc_number nodata; /* the first that any raster has */
} spooled_band;

/* Says that a raster meets a square, whose row and column count from 0. */
typedef struct square_entry {
    int32_t row, column;
    size_t raster;
} square_entry;

struct raster_spool {
    const char *name;
    sc_context *ctx; /* cleared after each step */
    plain_file file;
    uint64_t size;

    /* Until the spool is described, these boxes are in the positions of the first raster. */
    source_part *parts;
    spooled_raster *rasters;
    size_t count, part_capacity, raster_capacity;
    sc_box bounds;

    /* Of the first raster, and of the one that is first in row-major order. */
    sc_georeference first, corner;
    size_t corner_raster;

    spooled_band *bands;
    size_t band_count, band_capacity;

    square_entry *index; /* sorted */
    size_t index_count;

    uint8_t *valid; /* for the box and band that were read last */
    sc_box valid_box;
    int valid_band;
    bool warned;
};

raster_spool *raster_spool_create(const char *name)
{
    raster_spool *self = allocate(1, sizeof *self);

    *self = (raster_spool){.name = name, .ctx = context_create(), .file = file_create_temporary()};
    return self;
}

static char *text_of_grid(const sc_georeference *grid)
{
    const double *t = grid->transform;

    return text_format("{%.12g,%.12g,%.12g,%.12g,%.12g,%.12g}", t[0], t[1], t[2], t[3], t[4], t[5]);
}

static sc_box place_raster(const raster_spool *self, const sc_spec *spec)
{
    const sc_georeference *own = &spec->georeference;
    sc_grid_point offset;

    if (own->srid != self->first.srid)
        fail("the rasters of %s have different SRIDs: %d and %d\n"
             "Import a view for each, as in WHERE ST_SRID(rast) = %d.",
             self->name, self->first.srid, own->srid, own->srid);
    if (!source_grid_offset(own, &spec->bounds, &self->first, (sc_grid_point){0}, &offset))
        fail("the rasters of %s are not on one grid: the transforms %s and %s differ in cell "
             "size, direction or alignment\nImport a view for each grid.",
             self->name, text_of_grid(&self->first), text_of_grid(own));
    if (fmax(fabs(offset.row), fabs(offset.column)) > INT32_MAX - UINT16_MAX)
        fail("the rasters of %s are too far apart to be numbered on one grid", self->name);

    int64_t rows = (int64_t)offset.row, columns = (int64_t)offset.column;
    return (sc_box){2,
                    {rows + 1, columns + 1},
                    {rows + spec->bounds.upper[0], columns + spec->bounds.upper[1]}};
}

static void append(raster_spool *self, const void *bytes, size_t size)
{
    file_write(&self->file, self->size, size, bytes);
    self->size += size;
}

static void append_band(raster_spool *self, const sc_raster *raster, int number)
{
    sc_context *ctx = self->ctx;
    spooled_band *band = &self->bands[number - 1];
    sc_raster_band pixels;
    sc_bytes bytes;
    sc_array array;

    require(ctx, sc_raster_describe_band(ctx, raster, number, &pixels), self->name);
    require(ctx, sc_raster_to_array(ctx, raster, &number, &bytes), self->name);
    append(self, bytes.data, bytes.size);

    sc_source stored = sc_source_in_memory(bytes.data, bytes.size);
    require(ctx, sc_array_open(ctx, &stored, &array), self->name);
    require(ctx, sc_combination_add(ctx, &band->combination, &array), self->name);
    if (pixels.has_nodata && !band->has_nodata) {
        band->has_nodata = true;
        band->nodata = pixels.nodata;
    }
    context_clear(ctx);
}

static spooled_raster append_bands(raster_spool *self, sc_raster *raster)
{
    size_t count = (size_t)raster->band_count;
    uint64_t *offsets = allocate(count + 1, sizeof *offsets);

    self->bands =
        sc_reserve(main_context(), self->bands, &self->band_capacity, count, sizeof *self->bands);
    while (self->band_count < count)
        self->bands[self->band_count++] = (spooled_band){0};

    /* The bands are combined only for their types, and are read just once. */
    raster->spec.georeference = (sc_georeference){0};
    raster->spec.options.codec = SC_CODEC_PACKED;

    offsets[0] = self->size;
    for (int number = 1; number <= raster->band_count; number++) {
        append_band(self, raster, number);
        offsets[number] = self->size;
    }
    append(self, offsets, (count + 1) * sizeof *offsets);

    spooled_raster appended = {offsets[count], raster->band_count};
    free(offsets);
    return appended;
}

void raster_spool_add(raster_spool *self, const uint8_t *wkb, size_t size)
{
    sc_context *lasting = main_context();
    size_t count = self->count + 1;
    sc_raster raster;

    require(self->ctx, sc_raster_open(self->ctx, wkb, size, &raster), self->name);
    if (self->count == 0) {
        self->first = self->corner = raster.spec.georeference;
        self->bounds = raster.spec.bounds;
    }

    sc_box box = place_raster(self, &raster.spec);
    source_part part = {(int32_t)box.lower[0], (int32_t)box.lower[1], (int32_t)box.upper[0],
                        (int32_t)box.upper[1]};

    self->parts = sc_reserve(lasting, self->parts, &self->part_capacity, count, sizeof part);
    self->parts[self->count] = part;
    sc_box_include(&self->bounds, &box);

    const source_part *corner = &self->parts[self->corner_raster];
    if (part.top < corner->top || (part.top == corner->top && part.left < corner->left)) {
        self->corner = raster.spec.georeference;
        self->corner_raster = self->count;
    }

    self->rasters =
        sc_reserve(lasting, self->rasters, &self->raster_capacity, count, sizeof *self->rasters);
    self->rasters[self->count++] = append_bands(self, &raster);
}

static int compare_entries(const void *one, const void *other)
{
    const square_entry *a = one, *b = other;

    if (a->row != b->row)
        return a->row < b->row ? -1 : 1;
    if (a->column != b->column)
        return a->column < b->column ? -1 : 1;
    return (a->raster > b->raster) - (a->raster < b->raster);
}

static int32_t square_of(int64_t position)
{
    return (int32_t)((position - 1) / SQUARE_SIDE);
}

static void build_index(raster_spool *self)
{
    size_t capacity = 0;

    for (size_t raster = 0; raster < self->count; raster++) {
        const source_part *part = &self->parts[raster];

        for (int32_t row = square_of(part->top); row <= square_of(part->bottom); row++) {
            for (int32_t column = square_of(part->left); column <= square_of(part->right);
                 column++) {
                self->index = sc_reserve(main_context(), self->index, &capacity,
                                         self->index_count + 1, sizeof *self->index);
                self->index[self->index_count++] = (square_entry){row, column, raster};
            }
        }
    }
    qsort(self->index, self->index_count, sizeof *self->index, compare_entries);
}

/* Where the entries of a square start, or would. */
static size_t seek_square(const raster_spool *self, int32_t row, int32_t column)
{
    square_entry wanted = {row, column, 0};
    size_t low = 0, high = self->index_count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (compare_entries(&self->index[middle], &wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static sc_box box_of_part(const source_part *part)
{
    return (sc_box){2, {part->top, part->left}, {part->bottom, part->right}};
}

typedef struct spooled_array {
    const plain_file *file;
    uint64_t start;
} spooled_array;

static sc_status read_array_bytes(sc_context *ctx, void *state, uint64_t offset, size_t size,
                                  uint8_t *to)
{
    const spooled_array *array = state;

    file_read(array->file, array->start + offset, size, to);
    return SC_OK;
}

/* A raster's cells in `box`, which lies inside it, without those that count as missing. */
static sc_cells read_raster(raster_spool *self, size_t raster, int band, const source_band *wanted,
                            const sc_box *box)
{
    sc_context *ctx = self->ctx;
    const source_part *part = &self->parts[raster];
    sc_box own = {2,
                  {box->lower[0] - part->top + 1, box->lower[1] - part->left + 1},
                  {box->upper[0] - part->top + 1, box->upper[1] - part->left + 1}};
    sc_cells cells = sc_cells_allocate(ctx, wanted->format.type, &own);
    sc_tiles tiles;
    uint64_t ends[2];
    sc_array array;

    file_read(&self->file, self->rasters[raster].offsets_at + (size_t)band * sizeof *ends,
              sizeof ends, ends);

    spooled_array place = {&self->file, ends[0]};
    sc_source stored = {.size = ends[1] - ends[0], .read = read_array_bytes, .state = &place};

    require(ctx, sc_array_open(ctx, &stored, &array), self->name);
    require(ctx, sc_tiles_open_array(ctx, &tiles, &array), self->name);
    tiles.spec.format = sc_format_plain(wanted->format.type);
    require(ctx, sc_tiles_paste(ctx, &tiles, &cells), self->name);
    sc_cells_keep_keys(ctx, &cells, &wanted->valid);
    cells.box = *box;
    return cells;
}

/* Whether two rasters share just an edge one cell wide, as neighbours in SRTM do. */
static bool share_only_an_edge(const source_part *one, const source_part *other)
{
    sc_box a = box_of_part(one), b = box_of_part(other), shared;

    (void)sc_box_intersect(&a, &b, &shared);
    for (int axis = 0; axis < 2; axis++) {
        if (sc_box_extent(&shared, axis) == 1 &&
            SC_MAX(sc_box_extent(&a, axis), sc_box_extent(&b, axis)) > 1)
            return true;
    }
    return false;
}

/* The rule is that of a mosaic of files. */
static void report_difference(raster_spool *self, const source *file, size_t earlier, size_t later,
                              const int64_t *position)
{
    sc_point at = sc_cell_centre(&file->georeference, position[0], position[1]);

    if (!share_only_an_edge(&self->parts[earlier], &self->parts[later]))
        fail("rasters of %s have different values where they overlap, as at x %.12g, y %.12g\n"
             "Import a view for each date or version, or one that chooses with ST_Union. "
             "If it is padding, name its value with --nodata.",
             self->name, at.x, at.y);
    if (!self->warned)
        warn("rasters of %s differ on a shared edge, as at x %.12g, y %.12g; the values of the "
             "first are kept",
             self->name, at.x, at.y);
    self->warned = true;
}

/* The cells of some rasters together, and the raster that each cell came from. */
typedef struct merged_cells {
    sc_cells cells;
    size_t *origins;
} merged_cells;

static void merge(raster_spool *self, const source *file, size_t raster, const sc_cells *from,
                  merged_cells *to)
{
    sc_cell_format format = sc_format_plain(from->type);
    size_t width = (size_t)sc_box_extent(&from->box, 1), slot = 0;

    for (int64_t row = from->box.lower[0]; row <= from->box.upper[0]; row++) {
        size_t start = sc_box_offset(&to->cells.box, (int64_t[]){row, from->box.lower[1]});

        for (size_t i = 0; i < width; i++, slot++) {
            if (!sc_mask_get(from->mask, slot))
                continue;

            uint64_t key = sc_cells_key(from, slot);
            if (!sc_mask_get(to->cells.mask, start + i)) {
                sc_cells_put(&to->cells, start + i, key);
                to->origins[start + i] = raster;
            } else if (!sc_keys_are_one_value(&format, key, sc_cells_key(&to->cells, start + i))) {
                report_difference(self, file, to->origins[start + i], raster,
                                  (int64_t[]){row, from->box.lower[1] + (int64_t)i});
            }
        }
    }
}

/* Merges the rasters that the index has for a square, in which the cells of `to` lie. */
static void read_square(raster_spool *self, const source *file, int band, merged_cells *to)
{
    int32_t row = square_of(to->cells.box.lower[0]), column = square_of(to->cells.box.lower[1]);
    size_t end = seek_square(self, row, column + 1);

    for (size_t entry = seek_square(self, row, column); entry < end; entry++) {
        size_t raster = self->index[entry].raster;
        sc_box box = box_of_part(&self->parts[raster]);

        if (band < self->rasters[raster].band_count &&
            sc_box_intersect(&box, &to->cells.box, &box)) {
            sc_cells cells = read_raster(self, raster, band, &file->bands[band], &box);

            merge(self, file, raster, &cells, to);
            context_clear(self->ctx);
        }
    }
}

static void *open_spool(const source *file)
{
    return file->state;
}

/* The source is not interleaved, so bands are asked for one at a time. */
static void read_box(void *handle, const source *file, int band, int bands, const sc_box *box,
                     void *items)
{
    static const sc_tile_grid squares = {{SQUARE_SIDE, SQUARE_SIDE}, {1, 1}};
    raster_spool *self = handle;
    sc_context *ctx = main_context();
    cuts pieces = cuts_make(&squares, box);

    free(self->valid);
    self->valid = allocate(sc_box_cells(box), 1);
    self->valid_box = *box;
    self->valid_band = band;
    for (uint64_t i = 0; i < pieces.tiling.count; i++) {
        sc_box piece = cuts_box(&pieces, i);
        merged_cells merged = {sc_cells_allocate(ctx, file->bands[band].format.type, &piece),
                               allocate(sc_box_cells(&piece), sizeof(size_t))};

        read_square(self, file, band, &merged);
        sc_dense_put(ctx, &merged.cells, box, items, self->valid);
        sc_cells_release(ctx, &merged.cells);
        free(merged.origins);
    }
}

/* A mask is usually asked for right after its cells, and is then known already. */
static void read_mask(void *handle, const source *file, int band, const sc_box *box, uint8_t *valid)
{
    raster_spool *self = handle;

    if (band != self->valid_band || !sc_box_equal(box, &self->valid_box)) {
        void *items = allocate(sc_box_cells(box), sc_type_size(file->bands[band].format.type));

        read_box(self, file, band, 1, box, items);
        free(items);
    }
    memcpy(valid, self->valid, sc_box_cells(box));
}

/* The source may be opened again, and the file goes when the program ends. */
static void close_spool(void *handle)
{
}

static const source_driver spool_driver = {open_spool, read_box, read_mask, close_spool};

/* Numbers the rasters' cells from [1,1], and returns the shape of them all. */
static sc_box renumber(raster_spool *self)
{
    int32_t rows = (int32_t)(1 - self->bounds.lower[0]),
            columns = (int32_t)(1 - self->bounds.lower[1]);
    sc_box shape = {2, {1, 1}, {sc_box_extent(&self->bounds, 0), sc_box_extent(&self->bounds, 1)}};

    require(self->ctx, sc_box_check_bounds(self->ctx, &shape), self->name);
    for (source_part *part = self->parts; part < self->parts + self->count; part++)
        *part = (source_part){part->top + rows, part->left + columns, part->bottom + rows,
                              part->right + columns};
    return shape;
}

bool raster_spool_describe(raster_spool *self, source *file)
{
    if (self->count == 0)
        return false;

    file->driver = &spool_driver;
    file->state = self;
    file->shape = renumber(self);
    file->block[0] = file->block[1] = SQUARE_SIDE;
    file->parts = self->parts;
    file->part_count = self->count;
    build_index(self);

    /* The corner's own numbers are exact, and do not depend on the order of the rows. */
    const source_part *corner = &self->parts[self->corner_raster];
    file->georeference = sc_georeference_renumber(&self->corner, corner->top - 1, corner->left - 1);

    file->band_count = (int)self->band_count;
    file->bands = allocate(self->band_count, sizeof *file->bands);
    for (size_t i = 0; i < self->band_count; i++) {
        const spooled_band *band = &self->bands[i];

        file->bands[i] = (source_band){.format = band->combination.spec.format,
                                       .nodata = band->has_nodata ? &band->nodata : NULL,
                                       .masked = true};
    }
    return true;
}

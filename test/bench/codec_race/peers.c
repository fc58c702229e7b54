/* The peers in the race. Each codes every map of the array in tiles, as a GeoTIFF would hold it. */
#include <blosc.h>
#include <lz4.h>
#include <zstd.h>

#include "bench/codec_race/race.h"

enum {
    TILE = 256,
    TILE_BYTES = TILE * TILE * 8,
    ZSTD_LEVEL = 3,
    BLOSC_LEVEL = 5,
};

typedef struct tile {
    size_t start, rows, columns; /* the first cell's offset, and the shape */
    size_t coded_start, coded_size;
} tile;

typedef struct peer {
    racer racer;
    const race_array *array;
    const char *blosc;
    int predictor; /* TIFF's number, for zstd */
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
    tile *tiles;
    size_t tile_count, cell_size, width;
    char *coded;
    uint8_t *cells, *spare;
} peer;

#define DIFFERENCES(type)                                                  \
    for (type *item = (type *)row + count - 1; item > (type *)row; item--) \
    item[0] = (type)(item[0] - item[-1])

#define SUMS(type)                                                      \
    for (type *item = row, sum = 0; item < (type *)row + count; item++) \
    *item = sum = (type)(sum + *item)

static void take_differences(void *row, size_t count, size_t size)
{
    if (size == 1)
        DIFFERENCES(uint8_t);
    else if (size == 2)
        DIFFERENCES(uint16_t);
    else if (size == 4)
        DIFFERENCES(uint32_t);
    else
        DIFFERENCES(uint64_t);
}

static void take_sums(void *row, size_t count, size_t size)
{
    if (size == 1)
        SUMS(uint8_t);
    else if (size == 2)
        SUMS(uint16_t);
    else if (size == 4)
        SUMS(uint32_t);
    else
        SUMS(uint64_t);
}

/* The floating-point predictor keeps a row as planes of bytes, the most significant first. */
static inline void move_planes(uint8_t *restrict cells, uint8_t *restrict planes, size_t count,
                               size_t size, bool to_planes)
{
    for (size_t i = 0; i < count; i++) {
        for (size_t byte = 0; byte < size; byte++) {
            if (to_planes)
                planes[(size - 1 - byte) * count + i] = cells[i * size + byte];
            else
                cells[i * size + byte] = planes[(size - 1 - byte) * count + i];
        }
    }
}

static size_t compress_with_predictor(peer *self, const tile *part, char *coded)
{
    size_t row_size = part->columns * self->cell_size, size = part->rows * row_size;

    for (size_t start = 0; start < size; start += row_size) {
        if (self->predictor == 2) {
            take_differences(self->cells + start, part->columns, self->cell_size);
            continue;
        }
        if (self->cell_size == 4)
            move_planes(self->cells + start, self->spare + start, part->columns, 4, true);
        else
            move_planes(self->cells + start, self->spare + start, part->columns, 8, true);
        take_differences(self->spare + start, row_size, 1);
    }
    return ZSTD_compressCCtx(self->compressor, coded, 2 * size + 64,
                             self->predictor == 2 ? self->cells : self->spare, size, ZSTD_LEVEL);
}

static void decompress_with_predictor(peer *self, const tile *part)
{
    size_t row_size = part->columns * self->cell_size, size = part->rows * row_size;

    ZSTD_decompressDCtx(self->decompressor, self->predictor == 2 ? self->cells : self->spare, size,
                        self->coded + part->coded_start, part->coded_size);
    for (size_t start = 0; start < size; start += row_size) {
        if (self->predictor == 2) {
            take_sums(self->cells + start, part->columns, self->cell_size);
            continue;
        }
        take_sums(self->spare + start, row_size, 1);
        if (self->cell_size == 4)
            move_planes(self->cells + start, self->spare + start, part->columns, 4, false);
        else
            move_planes(self->cells + start, self->spare + start, part->columns, 8, false);
    }
}

static const uint8_t *original_row(const peer *self, const tile *part, size_t row)
{
    return self->array->cells + (part->start + row * self->width) * self->cell_size;
}

static size_t encode(racer *racer)
{
    peer *self = (peer *)racer;
    size_t total = 0;

    for (tile *part = self->tiles; part < self->tiles + self->tile_count; part++) {
        size_t row_size = part->columns * self->cell_size, size = part->rows * row_size;
        char *coded = self->coded + total;

        for (size_t row = 0; row < part->rows; row++)
            memcpy(self->cells + row * row_size, original_row(self, part, row), row_size);
        if (self->predictor != 0)
            part->coded_size = compress_with_predictor(self, part, coded);
        else if (self->blosc != NULL)
            part->coded_size = (size_t)blosc_compress_ctx(
                BLOSC_LEVEL, BLOSC_SHUFFLE, self->cell_size, size, self->cells, coded,
                size + BLOSC_MAX_OVERHEAD, self->blosc, 0, 1);
        else
            part->coded_size = (size_t)LZ4_compress_default((char *)self->cells, coded, (int)size,
                                                            LZ4_compressBound((int)size));
        part->coded_start = total;
        total += part->coded_size;
    }
    return total;
}

static void decode_tile(peer *self, const tile *part)
{
    const char *coded = self->coded + part->coded_start;

    if (self->predictor != 0)
        decompress_with_predictor(self, part);
    else if (self->blosc != NULL)
        blosc_decompress_ctx(coded, self->cells, TILE_BYTES, 1);
    else
        LZ4_decompress_safe(coded, (char *)self->cells, (int)part->coded_size, TILE_BYTES);
}

static void decode(racer *racer)
{
    peer *self = (peer *)racer;

    for (size_t i = 0; i < self->tile_count; i++)
        decode_tile(self, &self->tiles[i]);
}

static bool agrees(racer *racer)
{
    peer *self = (peer *)racer;
    bool same = true;

    for (const tile *part = self->tiles; part < self->tiles + self->tile_count; part++) {
        size_t row_size = part->columns * self->cell_size;

        decode_tile(self, part);
        for (size_t row = 0; row < part->rows; row++)
            same &=
                memcmp(self->cells + row * row_size, original_row(self, part, row), row_size) == 0;
    }
    return same;
}

static void cut_tiles(peer *self)
{
    const sc_box *bounds = &self->array->bounds;
    size_t height = (size_t)sc_box_extent(bounds, bounds->ndims - 2), width = self->width;
    size_t maps = sc_box_cells(bounds) / height / width;

    self->tiles = race_allocate(maps * (height / TILE + 1) * (width / TILE + 1) * sizeof(tile));
    for (size_t map = 0; map < maps; map++) {
        for (size_t row = 0; row < height; row += TILE) {
            for (size_t column = 0; column < width; column += TILE)
                self->tiles[self->tile_count++] = (tile){
                    .start = (map * height + row) * width + column,
                    .rows = SC_MIN(height - row, TILE),
                    .columns = SC_MIN(width - column, TILE),
                };
        }
    }
}

racer *race_peer(const race_array *array, const char *name)
{
    peer *self = race_allocate(sizeof *self);

    *self = (peer){
        .racer = {encode, decode, agrees},
        .array = array,
        .blosc = strncmp(name, "blosc-", 6) == 0 ? name + 6 : NULL,
        .predictor = strncmp(name, "zstd-", 5) == 0 ? name[5] - '0' : 0,
        .compressor = ZSTD_createCCtx(),
        .decompressor = ZSTD_createDCtx(),
        .cell_size = sc_type_size(array->type),
        .width = (size_t)sc_box_extent(&array->bounds, array->bounds.ndims - 1),
        .coded = race_allocate(2 * array->size + 4 * TILE_BYTES),
        .cells = race_allocate(TILE_BYTES),
        .spare = race_allocate(TILE_BYTES),
    };
    cut_tiles(self);
    return &self->racer;
}

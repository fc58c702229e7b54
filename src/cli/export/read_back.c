/* Reads a copy back, and holds its place, its scales and its cells against the original's. */
#include "cli/export/formats.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* In cells: formats of text round a transform. */
#define PLACE_TOLERANCE 0.01

enum {
    STRIP_CELLS = 1 << 21
};

static const char lost_nulls[] = "which cells are NULL";

typedef struct comparison {
    GDALDatasetH original, copy;
    int width, height;
    bool upside_down; /* the format has north at the top, and the original does not */
    bool with_masks;
} comparison;

/* Some rows of one band. */
typedef struct strip {
    double *cells;
    uint8_t *valid;
} strip;

static bool corners_agree(const comparison *self, const double *wanted, const double *found)
{
    double cell = fmin(hypot(wanted[1], wanted[4]), hypot(wanted[2], wanted[5]));

    for (int corner = 0; corner < 4; corner++) {
        double column = corner & 1 ? self->width : 0, row = corner & 2 ? self->height : 0;
        double its_row = self->upside_down ? self->height - row : row;

        for (int i = 0; i < 6; i += 3) {
            double error = wanted[i] + column * wanted[i + 1] + row * wanted[i + 2] -
                           (found[i] + column * found[i + 1] + its_row * found[i + 2]);

            if (!(fabs(error) <= PLACE_TOLERANCE * cell))
                return false;
        }
    }
    return true;
}

static bool same_place(comparison *self)
{
    double wanted[6], found[6];

    if (GDALGetGeoTransform(self->original, wanted) != CE_None)
        return true;
    if (GDALGetGeoTransform(self->copy, found) != CE_None)
        return false;
    self->upside_down = wanted[5] * found[5] < 0;
    return corners_agree(self, wanted, found);
}

static bool read_strip(GDALRasterBandH band, int top, int rows, const strip *to)
{
    int width = GDALGetRasterBandXSize(band);

    return GDALRasterIO(band, GF_Read, 0, top, width, rows, to->cells, width, rows, GDT_Float64, 0,
                        0) == CE_None &&
           GDALRasterIO(GDALGetMaskBand(band), GF_Read, 0, top, width, rows, to->valid, width, rows,
                        GDT_Byte, 0, 0) == CE_None;
}

static const char *compare_strips(const comparison *self, int rows, const strip *wanted,
                                  const strip *found)
{
    size_t width = (size_t)self->width;

    for (int row = 0; row < rows; row++) {
        size_t ours = (size_t)(self->upside_down ? rows - 1 - row : row) * width;

        for (size_t its = (size_t)row * width, end = its + width; its < end; its++, ours++) {
            if (self->with_masks && (wanted->valid[ours] == 0) != (found->valid[its] == 0))
                return lost_nulls;
            if (found->valid[its] != 0 &&
                sc_value_compare(wanted->cells[ours], found->cells[its]) != 0)
                return "the values of the cells";
        }
    }
    return NULL;
}

static const char *compare_band(const comparison *self, int number, int top, int rows,
                                const strip *wanted, const strip *found)
{
    GDALRasterBandH ours = GDALGetRasterBand(self->original, number);
    GDALRasterBandH its = GDALGetRasterBand(self->copy, number);

    if (!read_strip(ours, self->upside_down ? self->height - top - rows : top, rows, wanted) ||
        !read_strip(its, top, rows, found))
        return "the values of the cells";
    return compare_strips(self, rows, wanted, found);
}

/* What the copy has lost of the cells' meaning, or NULL. */
static const char *find_lost_meaning(comparison *self)
{
    int bands = GDALGetRasterCount(self->original);

    if (GDALGetRasterCount(self->copy) != bands || GDALGetRasterXSize(self->copy) != self->width ||
        GDALGetRasterYSize(self->copy) != self->height)
        return "the number of rows, columns or bands";
    if (!same_place(self))
        return "the place on the map";
    for (int number = 1; number <= bands; number++) {
        GDALRasterBandH ours = GDALGetRasterBand(self->original, number);
        GDALRasterBandH its = GDALGetRasterBand(self->copy, number);

        if ((float)GDALGetRasterScale(ours, NULL) != (float)GDALGetRasterScale(its, NULL) ||
            (float)GDALGetRasterOffset(ours, NULL) != (float)GDALGetRasterOffset(its, NULL))
            return "the scale and offset";
    }

    /* For a format that has no room for it, GDAL keeps the system in an .aux.xml file. */
    OGRSpatialReferenceH system = GDALGetSpatialRef(self->original);
    if (system != NULL && GDALGetSpatialRef(self->copy) == NULL &&
        GDALSetSpatialRef(self->copy, system) != CE_None)
        return "the reference system";
    return NULL;
}

/* What the copy has lost of the cells themselves, or NULL. */
static const char *find_lost_cells(const comparison *self)
{
    int bands = GDALGetRasterCount(self->original);
    int most_rows = SC_MIN(SC_MAX(STRIP_CELLS / self->width, 1), self->height);
    size_t cells = (size_t)most_rows * (size_t)self->width;
    strip wanted = {allocate(2 * cells, sizeof(double)), allocate(2 * cells, 1)};
    strip found = {wanted.cells + cells, wanted.valid + cells};
    const char *loss = NULL;

    for (int top = 0, rows; top < self->height && loss == NULL; top += rows) {
        rows = SC_MIN(most_rows, self->height - top);
        for (int number = 1; number <= bands && loss == NULL; number++)
            loss = compare_band(self, number, top, rows, &wanted, &found);
    }
    free(wanted.cells);
    free(wanted.valid);
    return loss;
}

void read_back(const export_job *job, const char *original, bool masks_moved, bool lossy)
{
    /* GDAL would read an ASCII grid as float32, whatever digits it has. */
    const char *options[] = {
        job->tiles->bands[0].format.type != SC_FLOAT32 ? "@DATATYPE=Float64" : NULL, NULL};
    comparison self = {GDALOpen(original, GA_ReadOnly),
                       GDALOpenEx(job->path, GDAL_OF_RASTER, NULL, options, NULL),
                       .with_masks = !masks_moved && job->given->nodata == NULL};

    if (self.original == NULL || self.copy == NULL) {
        warn("GDAL cannot read %s back, so it has not been checked", job->shown);
    } else {
        self.width = GDALGetRasterXSize(self.original);
        self.height = GDALGetRasterYSize(self.original);

        const char *meaning = find_lost_meaning(&self);
        const char *loss = meaning != NULL ? meaning : find_lost_cells(&self);
        if (loss != NULL && (meaning != NULL || !lossy))
            fail("%s is not written, as its format does not keep %s\nGeoTIFF and NetCDF do.%s",
                 job->shown, loss,
                 loss == lost_nulls ? " With --nodata, NULL cells get a plain value." : "");
        if (loss != NULL)
            warn("%s, as GDAL reads it back, does not keep %s\nGeoTIFF and NetCDF do%s.",
                 job->shown, loss, job->given->creation_options[0] != NULL ? ", without --co" : "");
    }
    GDALClose(self.copy);
    GDALClose(self.original);
}

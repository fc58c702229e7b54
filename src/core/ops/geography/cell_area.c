/* Lengths and cell areas on the plane and on the ellipsoid. */
#include "core/ops/geography/georeference.h"

#include "core/ops/write.h"

#define WGS84_SEMI_MAJOR_AXIS 6378137.0
#define WGS84_FLATTENING (1 / 298.257223563)
#define WGS84_ECCENTRICITY_SQUARED (WGS84_FLATTENING * (2 - WGS84_FLATTENING))

sc_point sc_metres_per_degree(double latitude)
{
    double e2 = WGS84_ECCENTRICITY_SQUARED, radians = latitude * SC_RADIANS_PER_DEGREE;
    double w2 = 1 - e2 * sin(radians) * sin(radians);
    double prime_vertical = WGS84_SEMI_MAJOR_AXIS * SC_RADIANS_PER_DEGREE / sqrt(w2);

    return (sc_point){prime_vertical * cos(radians), prime_vertical * (1 - e2) / w2};
}

double sc_zone_area(double latitude)
{
    double e2 = WGS84_ECCENTRICITY_SQUARED, e = sqrt(e2);
    double sine = sin(fmax(fmin(latitude, SC_POLE), -SC_POLE) * SC_RADIANS_PER_DEGREE);
    double semi_minor_squared = WGS84_SEMI_MAJOR_AXIS * WGS84_SEMI_MAJOR_AXIS * (1 - e2);

    return semi_minor_squared * SC_RADIANS_PER_DEGREE / 2 *
           (sine / (1 - e2 * sine * sine) + atanh(e * sine) / e);
}

/*
 * Exact for an upright cell. A rotated one counts as an upright one of the same square degrees,
 * whose latitudes have the same mean and variance.
 */
double sc_area_of_cell(const sc_georeference *georeference, int64_t row, int64_t column)
{
    const double *t = georeference->transform;
    double square_units = sc_square_units(georeference);
    if (!georeference->geographic)
        return square_units;

    double latitude = sc_cell_centre(georeference, row, column).y, height = hypot(t[4], t[5]);
    return square_units / height *
           (sc_zone_area(latitude + height / 2) - sc_zone_area(latitude - height / 2));
}

static sc_status fill_areas(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    const sc_georeference *georeference = state;
    int rows = wanted->ndims - 2, columns = wanted->ndims - 1;
    bool varies_along_rows = georeference->geographic && georeference->transform[4] != 0;
    int64_t stride = varies_along_rows ? 1 : sc_box_extent(wanted, columns);
    sc_box alike = *wanted;

    for (int64_t row = wanted->lower[rows]; row <= wanted->upper[rows]; row++) {
        alike.lower[rows] = alike.upper[rows] = row;
        for (int64_t column = wanted->lower[columns]; column <= wanted->upper[columns];
             column += stride) {
            alike.lower[columns] = column;
            alike.upper[columns] = column + stride - 1;
            sc_cells_fill(block, &alike,
                          sc_key_of_float64(sc_area_of_cell(georeference, row, column)));
        }
    }
    return SC_OK;
}

sc_status sc_cell_area(sc_context *ctx, const sc_spec *spec, sc_bytes *result)
{
    sc_spec areas = sc_spec_plain(SC_FLOAT64, &spec->bounds);
    sc_producer producer = {.fill = fill_areas,
                            .state = &areas.georeference,
                            .expected_cells = sc_box_cells(&areas.bounds)};

    SC_TRY(sc_georeference_require(ctx, spec));
    areas.georeference = spec->georeference;
    memcpy(areas.axes, spec->axes, sizeof areas.axes);
    return sc_write(ctx, &areas, NULL, &producer, result);
}

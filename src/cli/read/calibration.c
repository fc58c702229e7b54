/*
 * HDF4 has the attributes scale_factor and add_offset of the CF conventions, with another meaning:
 * scale_factor * (stored - add_offset). GDAL passes them on as they are. Some of NASA's land
 * products follow neither rule, and only their guides say so. The rule is that of SDgetcal in the
 * HDF reference manual. OPeNDAP's HDF4 handler makes the same exceptions for MODIS.
 */
#include "cli/read/conventions.h"

#include <math.h>

#include "cli/base/report.h"
#include "cli/base/text.h"

/* By the start of their short names: reflectances and vegetation indexes. */
#define PRODUCTS_THAT_DIVIDE "MOD09 MYD09 MOD13 MYD13 VNP13"

/* Surface temperatures and emissivities. */
#define PRODUCTS_THAT_FOLLOW_CF "MOD11 MYD11 MOD21 MYD21"

/* GDAL's raster interface has a variable's attributes among those of the file. */
static const char *find_text(const source *file, const source_band *band, const char *name)
{
    const char *text = attribute_list_text(&band->attributes, name);

    return text != NULL ? text : attribute_list_text(&file->attributes, name);
}

static bool is_product(const source *file, const char *products)
{
    const char *name = attribute_list_text(&file->attributes, "SHORTNAME");

    if (name == NULL)
        name = attribute_list_text(&file->attributes, "ShortName");
    return name != NULL && text_is_one_of(CPLSPrintf("%.5s", name), products);
}

static bool states_number(const source *file, const source_band *band, const char *name,
                          double value)
{
    const char *text = find_text(file, band, name);

    return text != NULL && (float)strtod(text, NULL) == (float)value;
}

static bool has_hdf4_calibration(const source *file, const source_band *band)
{
    const char *conventions = attribute_list_text(&file->attributes, "Conventions");
    bool calibrated = find_text(file, band, "calibrated_nt") != NULL; /* as SDsetcal writes it */

    if (text_is_one_of(file->format_name, "HDF4 HDF4Image"))
        return calibrated || conventions == NULL ||
               (strstr(conventions, "CF-") == NULL && strstr(conventions, "COARDS") == NULL);

    /* A raster that GDAL made from such a file still has the attributes as its scale and offset. */
    return calibrated && text_is_one_of(file->format_name, "GTiff VRT") &&
           states_number(file, band, "scale_factor", band->format.scale) &&
           states_number(file, band, "add_offset", band->format.offset);
}

static const char *subject(const source *file)
{
    return file->variable != NULL ? text_format("%s in %s", file->variable, file->path)
                                  : file->path;
}

static double settle_scale(const source *file, const sc_cell_format *format)
{
    double scale = format->scale;

    if (scale < 10 || scale != pow(10, rint(log10(scale))) || sc_type_is_float(format->type))
        return scale;
    if (!is_product(file, PRODUCTS_THAT_DIVIDE))
        fail("the scale_factor of %s is %g, which in such files is often a divisor\n"
             "Give --scale %g to divide by it, or --scale %g to multiply.",
             subject(file), scale, 1 / scale, scale);
    return 1 / scale;
}

static double settle_offset(const source *file, const sc_cell_format *format)
{
    double offset = format->offset;

    if (offset == 0 || is_product(file, PRODUCTS_THAT_FOLLOW_CF))
        return offset;

    /* Nobody shifts whole numbers by less than one, so this is not in stored units. */
    if (fabs(offset) < 1 && fabs(offset) > fabs(format->scale) && !sc_type_is_float(format->type))
        fail("the add_offset of %s is %g, which does not look like one that HDF4 subtracts\n"
             "Give --offset %g to add it after scaling, or --offset %g for HDF4's rule.",
             subject(file), offset, offset, -format->scale * offset);
    return -format->scale * offset;
}

void calibration_apply(const source *file, source_band *band, const arguments *given)
{
    bool is_hdf4 = has_hdf4_calibration(file, band);

    if (given->scale != NULL)
        band->format.scale = *given->scale;
    else if (is_hdf4 || (file->variable != NULL && STARTS_WITH(file->variable, "HDFEOS/")))
        band->format.scale = settle_scale(file, &band->format);

    if (given->offset != NULL)
        band->format.offset = *given->offset;
    else if (is_hdf4)
        band->format.offset = settle_offset(file, &band->format);
}

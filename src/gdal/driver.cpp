/*
 * The GDAL plugin. It only adapts GDAL's classes to client/raster.h. They are not the ones that
 * keep an .aux.xml file, so nothing is ever written under a name that is a connection string.
 */
#include <gdal_priv.h>
#include <ogr_spatialref.h>

#include <algorithm>
#include <memory>
#include <numeric>
#include <vector>

extern "C" {
#include "client/raster.h"
}

#define GDAL_IS_AT_LEAST(major, minor) (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

namespace
{

#if GDAL_IS_AT_LEAST(3, 10)
using BandMap = BANDMAP_TYPE;
#else
using BandMap = int *;
#endif

constexpr int overview_block = 512;

CPLErr report(const char *failure)
{
    if (failure == nullptr)
        return CE_None;
    CPLError(CE_Failure, CPLE_AppDefined, "%s", failure);
    return CE_Failure;
}

void warn(const char *message)
{
    CPLError(CE_Warning, CPLE_AppDefined, "%s", message);
}

GDALDataType data_type(const raster &source)
{
    return EQUAL(source.cell_type, "uint8") ? GDT_Byte : GDALGetDataTypeByName(source.cell_type);
}

/* The arguments of a call of IRasterIO, for reading. */
struct Transfer {
    int left, top, width, height;
    void *buffer;
    GDALDataType type;
    GSpacing cell_spacing, row_spacing, band_spacing;
    const GDALRasterIOExtraArg *extra;
};

/* Reads past GDAL's cache of blocks, straight into the caller's buffer. */
CPLErr read_directly(raster &source, const std::vector<int> &planes, const Transfer &transfer)
{
    struct State {
        const Transfer &transfer;
        GDALDataType type;
    } state{transfer, data_type(source)};
    raster_request request{};

    request.factor = 1;
    request.left = transfer.left;
    request.top = transfer.top;
    request.width = transfer.width;
    request.height = transfer.height;
    request.planes = planes.data();
    request.plane_count = static_cast<int>(planes.size());
    request.to = static_cast<uint8_t *>(transfer.buffer);
    request.cell_spacing = transfer.cell_spacing;
    request.row_spacing = transfer.row_spacing;
    request.plane_spacing = transfer.band_spacing;
    request.state = &state;
    if (transfer.type != state.type ||
        transfer.cell_spacing != GDALGetDataTypeSizeBytes(state.type)) {
        request.convert = [](const void *opaque, const void *cells, uint8_t *to, int count) {
            const State &given = *static_cast<const State *>(opaque);

            GDALCopyWords(cells, given.type, GDALGetDataTypeSizeBytes(given.type), to,
                          given.transfer.type, static_cast<int>(given.transfer.cell_spacing),
                          count);
        };
    }
    if (transfer.extra->pfnProgress != nullptr) {
        request.progress = [](const void *opaque, double share) {
            const GDALRasterIOExtraArg *extra = static_cast<const State *>(opaque)->transfer.extra;

            return extra->pfnProgress(share, "", extra->pProgressData) != 0;
        };
    }
    return report(raster_read(&source, &request));
}

/* Whether it reads cells as they are, without resampling. */
bool is_plain_read(GDALRWFlag direction, const Transfer &transfer, int buffer_width,
                   int buffer_height)
{
    const GDALRasterIOExtraArg *extra = transfer.extra;

    return direction == GF_Read && buffer_width == transfer.width &&
           buffer_height == transfer.height &&
           (!extra->bFloatingPointWindowValidity ||
            (extra->dfXOff == transfer.left && extra->dfYOff == transfer.top &&
             extra->dfXSize == transfer.width && extra->dfYSize == transfer.height));
}

/* Smaller reads, such as of one row after another, are better served by the cache. */
bool spans_a_block(const raster &source, const Transfer &transfer)
{
    return transfer.width >= source.block_width && transfer.height >= source.block_height;
}

/* Blocks of one plane's cells, or of the mask of all planes, at one resolution. */
class Blocks : public GDALRasterBand
{
  public:
    static constexpr int mask = -1;

    Blocks(raster &source, int plane, int factor) : source(source), plane(plane), factor(factor)
    {
        eDataType = plane == mask ? GDT_Byte : data_type(source);
        nRasterXSize = raster_reduced_size(source.width, factor);
        nRasterYSize = raster_reduced_size(source.height, factor);
        nBlockXSize = factor == 1 ? source.block_width : std::min(overview_block, nRasterXSize);
        nBlockYSize = factor == 1 ? source.block_height : std::min(overview_block, nRasterYSize);
    }

    bool IsMaskBand() const override
    {
        return plane == mask;
    }

  protected:
    raster &source;
    const int plane, factor;

    CPLErr IReadBlock(int column, int row, void *buffer) override
    {
        std::vector<int> planes(plane == mask ? source.plane_count : 1);
        raster_request request{};

        std::iota(planes.begin(), planes.end(), std::max(plane, 0));
        request.factor = factor;
        request.left = column * nBlockXSize;
        request.top = row * nBlockYSize;
        GetActualBlockSize(column, row, &request.width, &request.height);
        request.planes = planes.data();
        request.plane_count = static_cast<int>(planes.size());
        request.wants_mask = plane == mask;
        request.to = static_cast<uint8_t *>(buffer);
        request.cell_spacing = GDALGetDataTypeSizeBytes(eDataType);
        request.row_spacing = request.cell_spacing * nBlockXSize;
        if (request.width < nBlockXSize || request.height < nBlockYSize)
            std::fill_n(request.to, request.row_spacing * nBlockYSize, 0);
        return report(raster_read(&source, &request));
    }
};

/* The raster at one resolution. That of factor 1 owns the connection and the others. */
class Dataset final : public GDALDataset
{
  public:
    Dataset(std::shared_ptr<raster> opened, int factor);

    /* NULL if there is no such overview. They are made when they are first used. */
    Dataset *overview(int index)
    {
        if (index < 0 || index >= overview_count())
            return nullptr;
        overviews.resize(overview_count());
        if (overviews[index] == nullptr)
            overviews[index] = std::make_unique<Dataset>(source, 2 << index);
        return overviews[index].get();
    }

    int overview_count() const
    {
        return factor == 1 ? source->overview_count : 0;
    }

    GDALRasterBand *shared_mask();

#if GDAL_IS_AT_LEAST(3, 12)
    CPLErr GetGeoTransform(GDALGeoTransform &transform) const override
    {
        return copy_transform(transform.data());
    }
#else
    CPLErr GetGeoTransform(double *transform) override
    {
        return copy_transform(transform);
    }
#endif

    const OGRSpatialReference *GetSpatialRef() const override;

  protected:
    CPLErr IRasterIO(GDALRWFlag direction, int left, int top, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType type, int band_count,
                     BandMap bands, GSpacing cell_spacing, GSpacing row_spacing,
                     GSpacing band_spacing, GDALRasterIOExtraArg *extra) override;

  private:
    const std::shared_ptr<raster> source;
    const int factor;
    std::vector<std::unique_ptr<Dataset>> overviews;
    std::unique_ptr<GDALRasterBand> mask;
    mutable std::unique_ptr<OGRSpatialReference> system; /* PROJ is slow to start, so on demand */

    CPLErr copy_transform(double *transform) const;
};

class Mask final : public Blocks
{
  public:
    Mask(Dataset &owner, raster &source, int factor) : Blocks(source, mask, factor), owner(owner)
    {
    }

    int GetOverviewCount() override
    {
        return owner.overview_count();
    }

    GDALRasterBand *GetOverview(int index) override
    {
        return owner.overview(index) != nullptr ? owner.overview(index)->shared_mask() : nullptr;
    }

  private:
    Dataset &owner;
};

class Band final : public Blocks
{
  public:
    Band(raster &source, int plane, int factor)
        : Blocks(source, plane, factor), band(*source.planes[plane].band)
    {
        for (const raster_colour *colour = band.palette; colour < band.palette + band.palette_size;
             colour++) {
            GDALColorEntry entry{colour->rgba[0], colour->rgba[1], colour->rgba[2],
                                 colour->rgba[3]};

            palette.SetColorEntry(colour->index, &entry);
        }
        if (factor == 1)
            describe(source.planes[plane]);
    }

    double GetNoDataValue(int *has) override
    {
        return answer(has, source.nulls == RASTER_NODATA, source.nodata);
    }

    int64_t GetNoDataValueAsInt64(int *has) override
    {
        return answer(has, source.nulls == RASTER_NODATA, static_cast<int64_t>(source.nodata_bits));
    }

    uint64_t GetNoDataValueAsUInt64(int *has) override
    {
        return answer(has, source.nulls == RASTER_NODATA, source.nodata_bits);
    }

    double GetScale(int *has) override
    {
        return answer(has, band.scale != 1 || band.offset != 0, band.scale);
    }

    double GetOffset(int *has) override
    {
        return answer(has, band.scale != 1 || band.offset != 0, band.offset);
    }

    const char *GetUnitType() override
    {
        return band.units != nullptr ? band.units : "";
    }

    char **GetCategoryNames() override
    {
        return band.categories;
    }

    GDALColorTable *GetColorTable() override
    {
        return band.palette_size > 0 ? &palette : nullptr;
    }

    GDALColorInterp GetColorInterpretation() override
    {
        if (band.palette_size > 0)
            return GCI_PaletteIndex;
        if (band.colour_name != nullptr)
            return GDALGetColorInterpretationByName(band.colour_name);
        return plane == 0 ? GCI_GrayIndex : GCI_Undefined;
    }

    int GetOverviewCount() override
    {
        return owner().overview_count();
    }

    GDALRasterBand *GetOverview(int index) override
    {
        Dataset *overview = owner().overview(index);

        return overview != nullptr ? overview->GetRasterBand(nBand) : nullptr;
    }

    int GetMaskFlags() override
    {
        return has_shared_mask() ? GMF_PER_DATASET : Blocks::GetMaskFlags();
    }

    GDALRasterBand *GetMaskBand() override
    {
        return has_shared_mask() ? owner().shared_mask() : Blocks::GetMaskBand();
    }

    CPLErr ComputeStatistics(int approximate, double *min, double *max, double *mean,
                             double *stddev, GDALProgressFunc progress, void *state) override
    {
        raster_statistics found{};

        if (ask_trees(found) != CE_None)
            return CE_Failure;
        if (found.count == 0)
            return Blocks::ComputeStatistics(approximate, min, max, mean, stddev, progress, state);
        keep_statistics(found);
        for (auto [to, value] : {std::pair{min, found.min}, std::pair{max, found.max},
                                 std::pair{mean, found.mean}, std::pair{stddev, found.stddev}}) {
            if (to != nullptr)
                *to = value;
        }
        if (progress != nullptr)
            progress(1, "", state);
        return CE_None;
    }

    CPLErr ComputeRasterMinMax(int approximate, double *extremes) override
    {
        raster_statistics found{};

        if (ask_trees(found) != CE_None)
            return CE_Failure;
        if (found.count == 0)
            return Blocks::ComputeRasterMinMax(approximate, extremes);
        extremes[0] = found.min;
        extremes[1] = found.max;
        return CE_None;
    }

  protected:
    CPLErr IRasterIO(GDALRWFlag direction, int left, int top, int width, int height, void *buffer,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing cell_spacing,
                     GSpacing row_spacing, GDALRasterIOExtraArg *extra) override
    {
        Transfer transfer{left, top,          width,       height, buffer,
                          type, cell_spacing, row_spacing, 0,      extra};

        if (factor == 1 && is_plain_read(direction, transfer, buffer_width, buffer_height) &&
            spans_a_block(source, transfer))
            return read_directly(source, {plane}, transfer);
        return Blocks::IRasterIO(direction, left, top, width, height, buffer, buffer_width,
                                 buffer_height, type, cell_spacing, row_spacing, extra);
    }

  private:
    const raster_band &band;
    GDALColorTable palette;

    template <typename T> static T answer(int *has, bool is_set, T value)
    {
        if (has != nullptr)
            *has = is_set;
        return value;
    }

    Dataset &owner()
    {
        return *static_cast<Dataset *>(poDS);
    }

    /* An alpha band has degrees of opacity, which a mask in its place would hide. */
    bool has_shared_mask()
    {
        return source.nulls == RASTER_MASK &&
               poDS->GetRasterBand(poDS->GetRasterCount())->GetColorInterpretation() !=
                   GCI_AlphaBand;
    }

    CPLErr ask_trees(raster_statistics &found)
    {
        return factor == 1 ? report(raster_compute_statistics(&source, plane, &found)) : CE_None;
    }

    void keep_statistics(const raster_statistics &found)
    {
        SetStatistics(found.min, found.max, found.mean, found.stddev);
        SetMetadataItem("STATISTICS_VALID_PERCENT",
                        CPLSPrintf("%.4g", 100 * found.count / nRasterXSize / nRasterYSize));
    }

    void describe(const raster_plane &own)
    {
        CPLStringList metadata(CSLMerge(CSLDuplicate(band.metadata), own.metadata));

        SetMetadata(metadata.List());
        if (own.name != nullptr)
            SetDescription(own.name);
        if (band.statistics.count > 0)
            keep_statistics(band.statistics);
    }
};

Dataset::Dataset(std::shared_ptr<raster> opened, int factor)
    : source(std::move(opened)), factor(factor)
{
    if (source->plane_count > 0) {
        nRasterXSize = raster_reduced_size(source->width, factor);
        nRasterYSize = raster_reduced_size(source->height, factor);
    }
    for (int plane = 0; plane < source->plane_count; plane++)
        SetBand(plane + 1, new Band(*source, plane, factor));
    if (factor > 1)
        return;

    /* GDAL would otherwise use the name that was given, with its password. */
    SetDescription(source->name);
    SetMetadata(source->metadata);
    if (source->parts != nullptr)
        SetMetadata(source->parts, "SUBDATASETS");
}

GDALRasterBand *Dataset::shared_mask()
{
    if (mask == nullptr)
        mask = std::make_unique<Mask>(*this, *source, factor);
    return mask.get();
}

CPLErr Dataset::copy_transform(double *transform) const
{
    static const double identity[] = {0, 1, 0, 0, 0, 1};

    std::copy_n(source->has_transform ? source->transform : identity, 6, transform);
    if (!source->has_transform)
        return CE_Failure;
    for (int term : {1, 4}) {
        transform[term] *= static_cast<double>(source->width) / nRasterXSize;
        transform[term + 1] *= static_cast<double>(source->height) / nRasterYSize;
    }
    return CE_None;
}

/* False if there are none, or if they differ in more than their wording. */
bool take_sources_system(char **texts, OGRSpatialReference &system)
{
    if (texts == nullptr || system.importFromWkt(texts[0]) != OGRERR_NONE)
        return false;
    for (char **text = texts + 1; *text != nullptr; text++) {
        OGRSpatialReference other;

        if (other.importFromWkt(*text) != OGRERR_NONE || !system.IsSame(&other))
            return false;
    }
    return true;
}

bool take_srids_system(const raster &source, OGRSpatialReference &system)
{
    return (source.srid_wkt != nullptr && system.importFromWkt(source.srid_wkt) == OGRERR_NONE) ||
           (source.srid_proj4 != nullptr &&
            system.importFromProj4(source.srid_proj4) == OGRERR_NONE) ||
           (source.srid != 0 && system.importFromEPSG(source.srid) == OGRERR_NONE);
}

const OGRSpatialReference *Dataset::GetSpatialRef() const
{
    if (system == nullptr) {
        system = std::make_unique<OGRSpatialReference>();
        CPLPushErrorHandler(CPLQuietErrorHandler);
        bool found = take_sources_system(source->source_systems, *system) ||
                     take_srids_system(*source, *system);
        CPLPopErrorHandler();

        if (!found)
            system->Clear();
        if (!found && source->srid != 0)
            warn(CPLSPrintf("SRID %d is not known, so there is no reference system", source->srid));
        else if (!found && source->source_systems != nullptr)
            warn("the sources differ in reference system, so there is none");
        system->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    }
    return system->IsEmpty() ? nullptr : system.get();
}

/* A series at one place is read directly too, since the cache would take a block of each plane. */
CPLErr Dataset::IRasterIO(GDALRWFlag direction, int left, int top, int width, int height,
                          void *buffer, int buffer_width, int buffer_height, GDALDataType type,
                          int band_count, BandMap bands, GSpacing cell_spacing,
                          GSpacing row_spacing, GSpacing band_spacing, GDALRasterIOExtraArg *extra)
{
    Transfer transfer{left, top,          width,       height,       buffer,
                      type, cell_spacing, row_spacing, band_spacing, extra};
    bool is_series = band_count > 1 && width < source->block_width;

    if (factor == 1 && is_plain_read(direction, transfer, buffer_width, buffer_height) &&
        (is_series || spans_a_block(*source, transfer))) {
        std::vector<int> planes(band_count);

        std::transform(bands, bands + band_count, planes.begin(),
                       [](int band) { return band - 1; });
        return read_directly(*source, planes, transfer);
    }
    return GDALDataset::IRasterIO(direction, left, top, width, height, buffer, buffer_width,
                                  buffer_height, type, band_count, bands, cell_spacing, row_spacing,
                                  band_spacing, extra);
}

int identify(GDALOpenInfo *info)
{
    return STARTS_WITH_CI(info->pszFilename, RASTER_PREFIX);
}

GDALDataset *open_dataset(GDALOpenInfo *info)
{
    if (!identify(info))
        return nullptr;

    raster_host host{GDAL_IS_AT_LEAST(3, 7),
                     std::max(atoi(CPLGetConfigOption("GDAL_MAX_BAND_COUNT", "65536")), 1), warn};
    raster *opened = nullptr;
    if (report(info->eAccess == GA_Update
                   ? "the SEACOW driver only reads; write with seacow import"
                   : raster_open(info->pszFilename, &host, &opened)) != CE_None)
        return nullptr;
    return new Dataset({opened, raster_close}, 1);
}

} // namespace

extern "C" __attribute__((visibility("default"))) void GDALRegister_SEACOW()
{
    if (!GDAL_CHECK_VERSION("SEACOW") || GDALGetDriverByName("SEACOW") != nullptr)
        return;

    auto *driver = new GDALDriver();
    driver->SetDescription("SEACOW");
    driver->SetMetadataItem(GDAL_DMD_LONGNAME, "seacow tables in PostgreSQL");
    driver->SetMetadataItem(GDAL_DMD_CONNECTION_PREFIX, RASTER_PREFIX);
    driver->SetMetadataItem(GDAL_DCAP_RASTER, "YES");
    driver->SetMetadataItem(GDAL_DMD_SUBDATASETS, "YES");
    driver->pfnIdentify = identify;
    driver->pfnOpen = open_dataset;
    GetGDALDriverManager()->RegisterDriver(driver);
}

/* Writes and reads the header's parts, in pairs of functions that mirror each other. */
#include "core/store/header.h"

#include <inttypes.h>

#include "core/base/checksum.h"
#include "core/codec/block.h"
#include "core/store/frames.h"
#include "core/store/spec.h"
#include "core/store/summary_code.h"

enum {
    MAGIC = 0xc5,
    PREFIX_BYTES = 4, /* the magic byte, the version and the header's size */
    CHECKSUM_BYTES = 4,
};

/* These numbers are stored. */
enum {
    FLAG_SCALED = 1,
    FLAG_GEOREFERENCED = 2,
    FLAG_GEOGRAPHIC = 4,
    FLAG_REPEATS_COLUMNS = 8,
    FLAG_NAMED_AXES = 16,
    FLAGS_OF_FORMAT_1 = 7,
    KNOWN_FLAGS = 31,
};

static sc_status fail_on_unknown(sc_context *ctx, const char *what, uint64_t number)
{
    sc_error_record(ctx, SC_UNSUPPORTED, "seacow value has unknown %s %" PRIu64, what, number);
    return sc_hint(ctx, "It may have been written by a later version of seacow.");
}

static void write_doubles(sc_field_writer *out, const double *numbers, size_t count)
{
    memcpy(out->bytes + out->position / 8, numbers, count * sizeof *numbers);
    out->position += count * 64;
}

static void read_doubles(sc_field_reader *in, double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = sc_field_read(in, 64);

        memcpy(&numbers[i], &bits, sizeof bits);
    }
}

/* A list is a varint with a bit for each number that is not its default, and then those numbers. */
static void write_list(sc_field_writer *out, const uint64_t *numbers, const uint64_t *defaults,
                       int count)
{
    uint64_t present = 0;

    for (int i = 0; i < count; i++)
        present |= (uint64_t)(numbers[i] != (defaults != NULL ? defaults[i] : 0)) << i;
    sc_field_write_varint(out, present);
    for (; present != 0; present &= present - 1)
        sc_field_write_varint(out, numbers[sc_lowest_bit(present)]);
}

/* Leaves the other numbers as they are. */
static sc_status read_list(sc_context *ctx, sc_field_reader *in, const char *what,
                           uint64_t *numbers, int count, uint64_t *present)
{
    *present = sc_field_read_varint(in);
    if (*present >> count != 0)
        return fail_on_unknown(ctx, what,
                               (uint64_t)count + (uint64_t)sc_lowest_bit(*present >> count));
    for (uint64_t rest = *present; rest != 0; rest &= rest - 1)
        numbers[sc_lowest_bit(rest)] = sc_field_read_varint(in);
    return SC_OK;
}

static void write_description(sc_field_writer *out, const sc_header *header)
{
    const sc_cell_format *format = &header->spec.format;
    const sc_georeference *georeference = &header->spec.georeference;
    uint64_t flags = sc_format_is_scaled(format) ? FLAG_SCALED : 0;

    if (georeference->present)
        flags |= FLAG_GEOREFERENCED | (georeference->geographic ? FLAG_GEOGRAPHIC : 0) |
                 (georeference->repeats_columns ? FLAG_REPEATS_COLUMNS : 0);
    if (sc_spec_has_axes(&header->spec))
        flags |= FLAG_NAMED_AXES;
    sc_field_write_varint(out, flags);
    sc_field_write(out, header->codec, 8);
    sc_field_write(out, format->type, 5);
    sc_field_write(out, (uint64_t)header->spec.bounds.ndims, 3);
    if (flags & FLAG_SCALED)
        write_doubles(out, (double[]){format->scale, format->offset}, 2);
    if (flags & FLAG_GEOREFERENCED) {
        sc_field_write_varint(out, (uint32_t)georeference->srid);
        write_doubles(out, georeference->transform, SC_LENGTH(georeference->transform));
    }
    if (flags & FLAG_NAMED_AXES)
        sc_axes_write_names(out, &header->spec, &header->times);
}

static sc_status read_description(sc_context *ctx, sc_field_reader *in, sc_header *header)
{
    sc_spec *spec = &header->spec;
    uint64_t known = header->version == 1 ? FLAGS_OF_FORMAT_1 : KNOWN_FLAGS;
    uint64_t flags = sc_field_read_varint(in);
    uint64_t codec = sc_field_read(in, 8), type = sc_field_read(in, 5);

    if (flags > known)
        return fail_on_unknown(ctx, "flag", (uint64_t)sc_lowest_bit(flags & ~known));
    if (codec == SC_CODEC_AUTO || codec >= SC_CODECS)
        return fail_on_unknown(ctx, "codec", codec);
    if (type >= SC_CELL_TYPES)
        return fail_on_unknown(ctx, "cell type", type);
    header->codec = (sc_codec)codec;
    spec->format = sc_format_plain((sc_cell_type)type);
    spec->bounds.ndims = (int)sc_field_read_up_to(in, SC_MAX_DIMS);
    if (flags & FLAG_SCALED) {
        read_doubles(in, &spec->format.scale, 1);
        read_doubles(in, &spec->format.offset, 1);
    }
    if (flags & FLAG_GEOREFERENCED) {
        uint64_t srid = sc_field_read_varint(in);

        in->failed |= srid > INT32_MAX;
        spec->georeference = (sc_georeference){.present = true,
                                               .geographic = flags & FLAG_GEOGRAPHIC ||
                                                             sc_srid_is_geographic((int32_t)srid),
                                               .repeats_columns = flags & FLAG_REPEATS_COLUMNS,
                                               .srid = (int32_t)srid};
        read_doubles(in, spec->georeference.transform, SC_LENGTH(spec->georeference.transform));
    }
    if (flags & FLAG_NAMED_AXES) {
        sc_axes_read_names(in, spec, &header->times);
        in->failed |= !sc_spec_has_axes(spec);
    }
    return SC_OK;
}

static void write_axes(sc_field_writer *out, const sc_box *bounds, const sc_grid *grid)
{
    for (int axis = 0; axis < bounds->ndims; axis++) {
        sc_field_write_varint(out, sc_zigzag(bounds->lower[axis]));
        sc_field_write_varint(out, (uint64_t)(bounds->upper[axis] - bounds->lower[axis]));
        sc_field_write_varint(out, (uint64_t)(bounds->lower[axis] - grid->origin[axis]));
        sc_field_write(out, grid->block_log2[axis], 8);
        sc_field_write(out, grid->chunk_log2[axis], 8);
    }
}

static sc_status read_axes(sc_context *ctx, sc_field_reader *in, sc_box *bounds, sc_grid *grid)
{
    grid->ndims = bounds->ndims;
    for (int axis = 0; axis < bounds->ndims; axis++) {
        uint64_t lower = sc_field_read_varint(in), length = sc_field_read_varint(in);
        uint64_t lead = sc_field_read_varint(in);
        uint8_t block_log2 = (uint8_t)sc_field_read(in, 8);
        uint8_t chunk_log2 = (uint8_t)sc_field_read(in, 8);

        if (lower > UINT32_MAX || length > UINT32_MAX)
            return sc_damaged(ctx, "its bounds do not fit in an integer");
        if (block_log2 > chunk_log2 || chunk_log2 > SC_MAX_CHUNK_SIDE_LOG2 ||
            lead >> block_log2 != 0)
            return sc_damaged(ctx, "its grid of blocks is impossible");
        bounds->lower[axis] = sc_unzigzag(lower);
        bounds->upper[axis] = bounds->lower[axis] + (int64_t)length;
        grid->origin[axis] = bounds->lower[axis] - (int64_t)lead;
        grid->block_log2[axis] = block_log2;
        grid->chunk_log2[axis] = chunk_log2;
    }

    int cells_log2 = sc_shape_cells_log2(grid->ndims, grid->block_log2);
    if (cells_log2 < SC_MIN_BLOCK_CELLS_LOG2 || cells_log2 > SC_MAX_BLOCK_CELLS_LOG2)
        return sc_damaged(ctx, "its blocks have an impossible size");
    sc_grid_derive_levels(grid, bounds);
    return SC_OK;
}

static void write_options(sc_field_writer *out, const sc_options *options)
{
    sc_options unset = sc_options_default();
    uint64_t numbers[SC_OPTIONS], defaults[SC_OPTIONS];

    for (int option = 0; option < SC_OPTIONS; option++) {
        numbers[option] = sc_option_get(options, (sc_option)option);
        defaults[option] = sc_option_get(&unset, (sc_option)option);
    }
    write_list(out, numbers, defaults, SC_OPTIONS);
}

static sc_status read_options(sc_context *ctx, sc_field_reader *in, sc_header *header)
{
    sc_options *options = &header->spec.options;
    uint64_t numbers[SC_OPTIONS], present;

    *options = sc_options_default();
    SC_TRY(read_list(ctx, in, "option", numbers, SC_OPTIONS, &present));
    for (; present != 0; present &= present - 1) {
        sc_option option = (sc_option)sc_lowest_bit(present);

        if (!sc_option_set(options, option, numbers[option]))
            return sc_damaged(ctx, "an option has an impossible value");
    }
    if (options->codec != SC_CODEC_AUTO && options->codec != header->codec)
        return sc_damaged(ctx, "its codec is not the one that its options name");
    return SC_OK;
}

static void write_sections(sc_field_writer *out, const sc_header *header)
{
    uint64_t sizes[SC_SECTIONS + 1] = {[SC_SECTIONS] = header->coordinates.size};

    for (int section = 0; section < SC_SECTIONS; section++)
        sizes[section] = header->sections[section].size;
    write_list(out, sizes, NULL, SC_SECTIONS + 1);
}

static sc_status read_sections(sc_context *ctx, sc_field_reader *in, uint64_t stored_size,
                               sc_header *header)
{
    uint64_t sizes[SC_SECTIONS + 1] = {0}, present, offset = header->size;

    SC_TRY(read_list(ctx, in, "section", sizes, SC_SECTIONS + (header->version > 1), &present));
    in->failed |= (sizes[SC_SECTIONS] > 0) != sc_spec_has_axes(&header->spec);
    if (header->version == 1 && present != 0)
        header->sections_checksum = (uint32_t)sc_field_read(in, 32);
    for (int section = 0; section <= SC_SECTIONS; section++) {
        sc_span *span = section < SC_SECTIONS ? &header->sections[section] : &header->coordinates;

        if (sizes[section] > stored_size - offset)
            return sc_damaged(ctx, "it is cut short");
        *span = (sc_span){(uint32_t)offset, (uint32_t)sizes[section]};
        offset += sizes[section];
    }
    if (offset > SC_MAX_STORED_BYTES)
        return sc_damaged(ctx, "it is larger than any value can be");
    if (sc_header_stored_size(header) > stored_size)
        return sc_damaged(ctx, "it is cut short");
    if (sc_header_stored_size(header) < stored_size)
        return sc_damaged(ctx, "bytes follow its last section");
    return SC_OK;
}

uint64_t sc_header_stored_size(const sc_header *header)
{
    uint32_t size = sc_header_content_size(header);

    return sc_header_is_framed(header) ? sc_framed_size(size) : size;
}

size_t sc_header_write(const sc_header *header, uint8_t *bytes)
{
    uint8_t padded[SC_MAX_HEADER_BYTES + SC_FIELD_SLACK] = {MAGIC, SC_FORMAT_VERSION};
    sc_field_writer out = {.bytes = padded, .position = (size_t)PREFIX_BYTES * 8};
    uint64_t cells = sc_box_cells(&header->spec.bounds);
    sc_siblings root = sc_siblings_of_root(header->spec.format.type, cells);

    write_description(&out, header);
    write_axes(&out, &header->spec.bounds, &header->grid);
    write_options(&out, &header->spec.options);
    write_list(&out, header->parameters, NULL, SC_LAYOUT_PARAMETERS);
    write_sections(&out, header);
    sc_summary_write(&out, &root, cells, &header->summary);
    sc_field_write_padding(&out);

    size_t size = out.position / 8 + CHECKSUM_BYTES;
    padded[2] = (uint8_t)size;
    padded[3] = (uint8_t)(size >> 8);
    sc_field_write(&out, sc_checksum(0, padded, size - CHECKSUM_BYTES), 32);
    memcpy(bytes, padded, size);
    return size;
}

/* Finds the header's size, and makes sure that its bytes are those that were written. */
static sc_status verify_bytes(sc_context *ctx, const uint8_t *bytes, uint64_t stored_size,
                              uint32_t *size)
{
    uint32_t checksum;

    if (stored_size > 0 && bytes[0] != MAGIC)
        return sc_damaged(ctx, "it does not start as a seacow value does");
    if (stored_size < PREFIX_BYTES)
        return sc_damaged(ctx, "it is cut short");
    if (bytes[1] == 0 || bytes[1] > SC_FORMAT_VERSION)
        return fail_on_unknown(ctx, "format version", bytes[1]);
    if (stored_size > sc_framed_size(SC_MAX_STORED_BYTES))
        return sc_damaged(ctx, "it is larger than any value can be");

    *size = bytes[2] | (uint32_t)bytes[3] << 8;
    if (*size < PREFIX_BYTES + CHECKSUM_BYTES || *size > SC_MAX_HEADER_BYTES)
        return sc_damaged(ctx, "its header has an impossible size");
    if (*size > stored_size)
        return sc_damaged(ctx, "it is cut short");
    memcpy(&checksum, bytes + *size - CHECKSUM_BYTES, sizeof checksum);
    if (checksum != sc_checksum(0, bytes, *size - CHECKSUM_BYTES))
        return sc_damaged(ctx, "the checksum of its header is wrong");
    return SC_OK;
}

/* What would be the user's mistake in a new array is damage in a stored one. */
static sc_status verify_spec(sc_context *ctx, const sc_spec *spec)
{
    if (sc_spec_check(ctx, spec) == SC_OK)
        return SC_OK;

    sc_error cause = ctx->error;
    return sc_damaged(ctx, cause.message);
}

sc_status sc_header_read(sc_context *ctx, const uint8_t *bytes, uint64_t stored_size,
                         sc_header *header)
{
    uint8_t padded[SC_MAX_HEADER_BYTES + SC_FIELD_SLACK];
    uint64_t present;

    *header = (sc_header){0};
    SC_TRY(verify_bytes(ctx, bytes, stored_size, &header->size));
    header->version = bytes[1];
    memcpy(padded, bytes, header->size);
    memset(padded + header->size, 0, SC_FIELD_SLACK);

    sc_field_reader in =
        sc_fields_in(padded + PREFIX_BYTES, header->size - PREFIX_BYTES - CHECKSUM_BYTES);
    SC_TRY(read_description(ctx, &in, header));
    SC_TRY(read_axes(ctx, &in, &header->spec.bounds, &header->grid));
    SC_TRY(read_options(ctx, &in, header));
    SC_TRY(verify_spec(ctx, &header->spec));
    SC_TRY(read_list(ctx, &in, "layout parameter", header->parameters, SC_LAYOUT_PARAMETERS,
                     &present));
    SC_TRY(read_sections(ctx, &in, stored_size, header));

    uint64_t cells = sc_box_cells(&header->spec.bounds);
    sc_siblings root = sc_siblings_of_root(header->spec.format.type, cells);
    sc_summary_read(&in, &root, cells, &header->summary);
    sc_field_read_padding(&in);
    if (in.failed || in.position != in.end)
        return sc_damaged(ctx, "its header is malformed");
    return SC_OK;
}

sc_status sc_header_check_parameters(sc_context *ctx, const sc_header *header, int used)
{
    for (int i = used; i < SC_LAYOUT_PARAMETERS; i++) {
        if (header->parameters[i] != 0)
            return fail_on_unknown(ctx, "layout parameter", (uint64_t)i);
    }
    return SC_OK;
}

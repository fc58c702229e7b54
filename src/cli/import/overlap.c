/* Takes what neighbours have out of a file's bounds, and later compares it with their tiles. */
#include "cli/import/overlap.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/slab.h"

void overlap_divide(plan *raster)
{
    const existing_raster *existing = raster->existing;

    for (placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        box_list taken = existing != NULL ? existing_boxes(existing, &file->bounds) : (box_list){0};
        box_list free_of_tiles = {0}, stored = {0};

        box_list_divide(&taken, &file->bounds, &free_of_tiles, &stored);
        for (size_t i = 0; i < stored.count; i++)
            existing_require_bands(existing, &stored.items[i]);
        box_list_release(&free_of_tiles);
        box_list_release(&taken);

        for (const placed_file *earlier = raster->files; earlier < file; earlier++) {
            if (sc_box_overlaps(&earlier->bounds, &file->bounds))
                box_list_add(&stored, &earlier->bounds);
        }
        if (stored.count > 0)
            box_list_divide(&stored, &file->bounds, &file->own, &file->shared);
        box_list_release(&stored);
    }
}

/* $1 is a piece of a later file, $2 its bounds and $3 its band. */
#define THEIRS \
    "@extschema@.seacow_window($1::@extschema@.seacow, @extschema@.seacow_bounds(" SQL_TILE "))"
#define STORED "@extschema@.seacow_window(" SQL_TILE ", $2::@extschema@.seacow_box)"
#define OVERLAY "@extschema@.seacow_overlay"
#define NO_CELLS "@extschema@.seacow_filter(" STORED ", 'empty'::pg_catalog.numrange)"
#define STORED_ON_TOP OVERLAY "(" THEIRS ", " STORED ")"
#define THEIRS_ON_TOP OVERLAY "(" STORED ", " THEIRS ")"
#define DIFFERS " OPERATOR(@extschema@.<>) "
#define MEETING SQL_TILE_MEETS("$2") " AND band" SQL_EQUALS "$3::integer AND %s"

static const char merge_sql[] =
    "WITH filled AS (UPDATE %s SET tile = " OVERLAY "(" SQL_TILE ", " STORED_ON_TOP ") "
    "                WHERE " MEETING " AND " STORED_ON_TOP DIFFERS STORED ") "
    "SELECT source FROM %s WHERE " MEETING " AND " STORED_ON_TOP DIFFERS THEIRS_ON_TOP " LIMIT 1";

/* Equality compares coordinates too, and the file has none yet, so it takes the tile's. */
static const char compare_sql[] =
    "SELECT source FROM %s WHERE " MEETING " AND " STORED DIFFERS OVERLAY "(" THEIRS ", " NO_CELLS
    ") LIMIT 1";

/* Returns the source whose stored values differ from the piece's, or NULL. */
static char *send_piece(const char *sql, const char *path, sc_bytes piece, const sc_box *box,
                        int band)
{
    const char *values[] = {(const char *)piece.data, text_of_box(box), CPLSPrintf("%d", band + 1)};
    const int lengths[] = {(int)piece.size, 0, 0}, binary[] = {true, false, false};
    PGresult *rows = PQexecParams(database_connection(), sql, SC_LENGTH(values), NULL, values,
                                  lengths, binary, false);

    if (database_misfit(rows) != NULL)
        fail("%s cannot be merged with the tiles that it overlaps in %s: %s\n"
             "If they differ in type or scale, the column \"tile\" needs the plain type seacow.",
             path, text_of_box(box), database_misfit(rows));
    database_check(rows, PGRES_TUPLES_OK);

    char *other = PQntuples(rows) > 0 ? database_field(rows, 0, 0) : NULL;

    PQclear(rows);
    return other;
}

/* Runs `sql` for each piece of `box`, and returns a source that differs from one, or NULL. */
static const char *send_box(const char *sql, const placed_file *file, void *handle,
                            const sc_box *box)
{
    sc_context *ctx = context_create();
    sc_options options = sc_options_default();
    cuts pieces = cuts_make(&file->tiles, box);
    const char *other = NULL;
    slab cells = {0};

    for (uint64_t i = 0; i < pieces.tiling.count; i++) {
        sc_box piece = cuts_box(&pieces, i);

        for (int band = 0; band < file->source.band_count; band++) {
            slab_read(&cells, file, handle, band, 1, &piece);

            char *differing =
                send_piece(sql, file->source.path, slab_encode(ctx, &cells, band, &piece, &options),
                           &piece, band);
            other = differing != NULL ? differing : other;
            context_clear(ctx);
        }
    }
    slab_release(&cells);
    context_destroy(ctx);
    return other;
}

static void reconcile_box(const char *sql, const placed_file *file, void *handle, const sc_box *box)
{
    const char *other = send_box(sql, file, handle, box);

    if (other == NULL)
        return;
    if (sc_box_extent(box, box->ndims - 2) > 1 && sc_box_extent(box, box->ndims - 1) > 1)
        fail("%s and %s have different values where they overlap, in %s\n"
             "Load them with --separate, or let gdalbuildvrt choose between them.",
             other, file->source.path, text_of_box(box));
    warn("%s and %s differ on their shared edge, %s; the values of the first are kept", other,
         file->source.path, text_of_box(box));
}

/* The raster's tiles, old and new. A file with no variable may join those that have one. */
static char *rows_of_raster(const plan *raster)
{
    char *rows = raster->existing != NULL ? text_format("%s", raster->existing->rows) : NULL;

    for (int i = 0; i < raster->count; i++) {
        char *variable = rows_of_variable(raster->files[i].source.variable);

        if (rows == NULL || strstr(rows, variable) == NULL)
            text_append(&rows, " OR ", variable);
        free(variable);
    }
    return text_format("(%s)", rows);
}

void overlap_reconcile(const plan *raster, const table_name *table)
{
    const char *rows = rows_of_raster(raster);
    const char *sql = database_sql(merge_sql, table->tiles, rows, table->tiles, rows);

    for (const placed_file *file = raster->files; file < raster->files + raster->count; file++) {
        if (file->shared.count == 0)
            continue;

        void *handle = file->source.driver->open(&file->source);
        database_use_user_path(true);
        for (size_t i = 0; i < file->shared.count; i++)
            reconcile_box(sql, file, handle, &file->shared.items[i]);
        database_use_user_path(false);
        file->source.driver->close(handle);
    }
}

bool overlap_is_stored(const placed_file *file, const table_name *table, const sc_box *box)
{
    const char *rows = rows_of_variable(file->source.variable);
    box_list tiles = fetch_tile_bounds(table, rows, box);
    bool same = box_list_covers(&tiles, box);

    if (same) {
        void *handle = file->source.driver->open(&file->source);

        same = send_box(database_sql(compare_sql, table->tiles, rows), file, handle, box) == NULL;
        file->source.driver->close(handle);
    }
    box_list_release(&tiles);
    return same;
}

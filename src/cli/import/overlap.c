/* Takes what neighbours have out of a file's bounds, and later compares it with their tiles. */
#include "cli/import/overlap.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/slab.h"

/* Adds to `rest` the boxes that are left of `box` without `hole`, which lies inside it. */
static void add_remainder(box_list *rest, sc_box box, const sc_box *hole)
{
    for (int axis = 0; axis < box.ndims; axis++) {
        sc_box before = box, after = box;

        before.upper[axis] = hole->lower[axis] - 1;
        after.lower[axis] = hole->upper[axis] + 1;
        if (sc_box_extent(&before, axis) > 0)
            box_list_add(rest, &before);
        if (sc_box_extent(&after, axis) > 0)
            box_list_add(rest, &after);
        box.lower[axis] = hole->lower[axis];
        box.upper[axis] = hole->upper[axis];
    }
}

/* Joins two boxes if together they are one. */
static bool join_boxes(sc_box *box, const sc_box *other)
{
    sc_box both = *box;

    sc_box_include(&both, other);
    if (sc_box_overlaps(box, other) ||
        sc_box_cells(&both) != sc_box_cells(box) + sc_box_cells(other))
        return false;
    *box = both;
    return true;
}

/* Taking out a neighbour's tiles one by one would leave the file in shreds. */
static void join_neighbours(box_list *boxes)
{
    for (size_t before = 0; before != boxes->count;) {
        before = boxes->count;
        for (size_t i = 0; i < boxes->count; i++) {
            for (size_t other = boxes->count - 1; other > i; other--) {
                if (join_boxes(&boxes->items[i], &boxes->items[other]))
                    boxes->items[other] = boxes->items[--boxes->count];
            }
        }
    }
}

static void give_way(placed_file *file, const sc_box *taken)
{
    box_list rest = {0};

    if (!sc_box_overlaps(&file->bounds, taken))
        return;
    if (file->shared.count == 0)
        box_list_add(&file->own, &file->bounds);
    for (size_t i = 0; i < file->own.count; i++) {
        sc_box shared;

        if (sc_box_intersect(&file->own.items[i], taken, &shared)) {
            box_list_add(&file->shared, &shared);
            add_remainder(&rest, file->own.items[i], &shared);
        } else {
            box_list_add(&rest, &file->own.items[i]);
        }
    }
    sc_release(main_context(), file->own.items);
    join_neighbours(&rest);
    file->own = rest;
}

void overlap_divide(plan *files, const existing_raster *existing)
{
    for (placed_file *file = files->files; file < files->files + files->count; file++) {
        box_list stored =
            existing != NULL ? existing_boxes(existing, &file->bounds) : (box_list){0};

        for (size_t i = 0; i < stored.count; i++)
            give_way(file, &stored.items[i]);
        for (const placed_file *earlier = files->files; earlier < file; earlier++)
            give_way(file, &earlier->bounds);
        join_neighbours(&file->shared);
    }
}

/* $1 is a piece of a later file, $2 its bounds and $3 its band. */
#define THEIRS \
    "@extschema@.seacow_window($1::@extschema@.seacow, @extschema@.seacow_bounds(" SQL_TILE "))"
#define STORED "@extschema@.seacow_window(" SQL_TILE ", $2::@extschema@.seacow_box)"
#define OVERLAY "@extschema@.seacow_overlay"
#define STORED_ON_TOP OVERLAY "(" THEIRS ", " STORED ")"
#define THEIRS_ON_TOP OVERLAY "(" STORED ", " THEIRS ")"
#define DIFFERS " OPERATOR(@extschema@.<>) "
#define MEETING SQL_TILE_MEETS("$2") " AND band" SQL_EQUALS "$3::integer AND %s"

static const char compare_sql[] =
    "WITH filled AS (UPDATE %s SET tile = " OVERLAY "(" SQL_TILE ", " STORED_ON_TOP ") "
    "                WHERE " MEETING " AND " STORED_ON_TOP DIFFERS STORED ") "
    "SELECT source FROM %s WHERE " MEETING " AND " STORED_ON_TOP DIFFERS THEIRS_ON_TOP " LIMIT 1";

/* Returns the source whose stored values differ from the piece's, or NULL. */
static char *reconcile_piece(const char *sql, const char *path, sc_bytes piece, const sc_box *box,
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

static void reconcile_box(const char *sql, const placed_file *file, void *handle, const sc_box *box)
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
                reconcile_piece(sql, file->source.path,
                                slab_encode(ctx, &cells, band, &piece, &options), &piece, band);
            other = differing != NULL ? differing : other;
            context_clear(ctx);
        }
    }
    slab_release(&cells);
    context_destroy(ctx);

    if (other == NULL)
        return;
    if (sc_box_extent(box, box->ndims - 2) > 1 && sc_box_extent(box, box->ndims - 1) > 1)
        fail("%s and %s have different values where they overlap, in %s\n"
             "Load them with --separate, or let gdalbuildvrt choose between them.",
             other, file->source.path, text_of_box(box));
    warn("%s and %s differ on their shared edge, %s; the values of the first are kept", other,
         file->source.path, text_of_box(box));
}

void overlap_reconcile(const plan *files, const table_name *table, const existing_raster *existing)
{
    for (const placed_file *file = files->files; file < files->files + files->count; file++) {
        if (file->shared.count == 0)
            continue;

        const char *rows = existing != NULL ? existing->rows : "true";
        if (existing == NULL && files->given->append)
            rows = existing_variable_rows(&file->source);

        char *sql = database_sql(compare_sql, table->tiles, rows, table->tiles, rows);
        void *handle = file->source.driver->open(&file->source);

        database_use_user_path(true);
        for (size_t i = 0; i < file->shared.count; i++)
            reconcile_box(sql, file, handle, &file->shared.items[i]);
        database_use_user_path(false);
        file->source.driver->close(handle);
    }
}

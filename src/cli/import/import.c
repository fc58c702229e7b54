/* The steps of an import, and the loop that streams the files' tiles into the table. */
#include "cli/commands.h"

#include <stdio.h>

#include "cli/base/database.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/import/copy.h"
#include "cli/import/inventory.h"
#include "cli/import/metadata.h"
#include "cli/import/overlap.h"
#include "cli/import/placement.h"
#include "cli/import/plan.h"
#include "cli/import/reload.h"
#include "cli/import/target.h"
#include "cli/import/workers.h"

enum {
    COLUMNS_WITHOUT_ID = 4
};

typedef struct load {
    target *table;
    copy_stream copy;
    const placed_file *file;     /* of the last tile */
    uint64_t tiles, raw_bytes;   /* in all */
    uint64_t sent, stored_bytes; /* so far */
} load;

static void send_tile(void *state, const placed_file *file, int band, sc_bytes tile)
{
    load *self = state;

    /* A column that may refuse a tile gets a COPY for each file, so that the error can name it. */
    if (self->table->is_typed && file != self->file) {
        copy_finish(&self->copy);
        self->copy.subject =
            text_format("%s does not fit table \"%s\"", file->label, self->table->name.shown);
    }
    self->file = file;
    copy_row(&self->copy);
    if (!self->table->numbers_itself)
        copy_int64(&self->copy, self->table->next_id++);
    copy_text(&self->copy, file->source.path);
    copy_text(&self->copy, file->source.variable);
    copy_int32(&self->copy, band + 1);
    copy_bytes(&self->copy, tile.data, tile.size);
    self->stored_bytes += tile.size;
    progress_show(self->table->name.shown, ++self->sent, self->tiles);
}

static void read_file(workers *team, const placed_file *file)
{
    const source *from = &file->source;
    slab_shape shape = slab_choose_shape(file, workers_count());
    void *handle = from->driver->open(from);

    for (int band = 0; band < from->band_count; band += shape.bands) {
        for (size_t part = 0; part < file->own.count; part++) {
            cuts slabs = cuts_make(&shape.grid, &file->own.items[part]);

            for (uint64_t i = 0; i < slabs.tiling.count; i++) {
                sc_box box = cuts_box(&slabs, i);

                slab_read(workers_next_slab(team), file, handle, band,
                          SC_MIN(shape.bands, from->band_count - band), &box);
                workers_submit(team);
            }
        }
    }
    from->driver->close(handle);
}

static load load_tiles(target *table, const plan *files)
{
    /* FREEZE spares the first queries from writing every page again. */
    char *statement = text_format(
        "COPY %s (%ssource, variable, band, tile) FROM STDIN (FORMAT binary%s)", table->name.tiles,
        table->numbers_itself ? "" : "id, ", table->is_new ? ", FREEZE" : "");
    load self = {table,
                 .copy = {statement, .columns = COLUMNS_WITHOUT_ID + !table->numbers_itself}};

    if (table->is_typed)
        self.copy.hint =
            text_format("To take tiles of any type and rank: "
                        "ALTER TABLE %s ALTER tile TYPE seacow\n"
                        "Drop any views of it before that, and create them again after.",
                        table->name.tiles);
    for (int i = 0; i < files->count; i++) {
        self.tiles += placed_tile_count(&files->files[i]);
        self.raw_bytes += placed_raw_bytes(&files->files[i]);
    }

    workers *team = workers_start(&files->given->options, send_tile, &self);
    for (int i = 0; i < files->count; i++)
        read_file(team, &files->files[i]);
    workers_finish(team);
    copy_finish(&self.copy);
    return self;
}

/* Takes out what is replaced or stale, places the files, and stores all but their cells. */
static inventory prepare_table(target *table, plan *files)
{
    inventory stored = inventory_read(table->is_new ? NULL : &table->name, files->given->placement);
    timeline steps = timeline_read(&stored);

    /* Such a column would convert the values of an int32 tile, and not its cells. */
    if (files->given->max_error > 0 && table->is_typed && table->cell_type == SC_INT64) {
        for (int i = 0; i < files->count; i++)
            files->files[i].quantized_type = SC_INT64;
    }
    placement_prepare(files, &stored);
    target_admit(table, files, &stored);
    reload_withdraw(table, files, &stored, &steps);
    metadata_clear(table, &stored, &steps);

    srids_assign(files, stored.table);
    placement_apply(files, table, &stored, &steps);
    timeline_release(&steps);
    plan_cut(files);
    for (int i = 0; i < files->count; i++)
        gaps_leave_out(&files->files[i]);
    if (table->is_new)
        target_create(table, files);
    tile_axes_note_upgrade(files, &stored);
    metadata_store(table, files, &stored);
    tile_axes_assign(files, &stored);
    return stored;
}

static bool has_new_variable(const plan *files, const inventory *stored)
{
    for (int i = 0; i < files->raster_count; i++) {
        if (inventory_of_variable(stored, files->rasters[i].files[0].source.variable) == NULL)
            return true;
    }
    return false;
}

void import_run(const arguments *given)
{
    for (int i = 0; i < given->file_count; i++) {
        if (!CPLIsUTF8(given->files[i], -1))
            fail("the name %s is not UTF-8, so it cannot be stored as a source\nRename the file.",
                 gdal_text(given->files[i]));
    }
    database_connect(given);

    plan files = plan_describe(given);
    target table = target_claim(given);
    inventory stored = prepare_table(&table, &files);
    load done = load_tiles(&table, &files);
    target_finish(&table, has_new_variable(&files, &stored));
    for (int i = 0; i < files.raster_count; i++)
        overlap_reconcile(&files.rasters[i], &table.name);

    report_hold_signals();
    database_commit();
    progress_clear();
    printf("%s: %s, %s stored as %s, ratio %.2f", table.name.shown,
           text_of_count(done.tiles, "tile"), text_of_bytes(done.raw_bytes),
           text_of_bytes(done.stored_bytes),
           (double)done.raw_bytes / (double)SC_MAX(done.stored_bytes, 1));
    if (given->max_error > 0) {
        char text[SC_NUMBER_TEXT_BYTES];

        printf(", each value within %s", sc_double_text(given->max_error, text));
    }
    putchar('\n');
}

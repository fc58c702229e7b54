/* Numbers the tiles of a ring of slabs, and shares them out among threads. */
#include "cli/import/workers.h"

#include <pthread.h>
#include <sched.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"

enum {
    SLABS = 2,
    MAX_THREADS = 64,
};

/* A slab's tiles have the numbers from `first` up to `end`. */
typedef struct batch {
    slab slab;
    cuts tiles;
    uint64_t first, end;
} batch;

struct workers {
    const sc_options *options;
    tile_sink *sink;
    void *state;
    pthread_t threads[MAX_THREADS];
    int thread_count;

    pthread_mutex_t lock; /* guards the rest, but for the slabs' cells */
    pthread_cond_t changed;
    batch batches[SLABS];
    int filling;                          /* the batch that is read into next */
    uint64_t submitted, taken, delivered; /* counts of tiles */
    bool finishing;
};

int workers_count(void)
{
    cpu_set_t cores;

    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        return 1;
    return SC_MIN(CPU_COUNT(&cores), MAX_THREADS);
}

/* The batch of the next tile; NULL when there will be none. */
static const batch *take_tile(workers *team, uint64_t *number)
{
    const batch *found = NULL;

    pthread_mutex_lock(&team->lock);
    while (team->taken == team->submitted && !team->finishing)
        pthread_cond_wait(&team->changed, &team->lock);
    for (const batch *each = team->batches; each < team->batches + SLABS; each++) {
        if (each->first <= team->taken && team->taken < each->end)
            found = each;
    }
    if (found != NULL)
        *number = team->taken++;
    pthread_mutex_unlock(&team->lock);
    return found;
}

static void await_delivered(workers *team, uint64_t count)
{
    pthread_mutex_lock(&team->lock);
    while (team->delivered < count)
        pthread_cond_wait(&team->changed, &team->lock);
    pthread_mutex_unlock(&team->lock);
}

static void unlock_and_tell(workers *team)
{
    pthread_mutex_unlock(&team->lock);
    pthread_cond_broadcast(&team->changed);
}

static void *work(void *argument)
{
    workers *team = argument;
    sc_context *ctx = context_create();
    const batch *from;
    uint64_t number;

    while ((from = take_tile(team, &number)) != NULL) {
        uint64_t index = number - from->first, each_band = from->tiles.tiling.count;
        int band = from->slab.first_band + (int)(index / each_band);
        sc_box box = cuts_box(&from->tiles, index % each_band);
        sc_bytes tile = slab_encode(ctx, &from->slab, band, &box, team->options);

        await_delivered(team, number);
        team->sink(team->state, from->slab.file, band, tile);
        pthread_mutex_lock(&team->lock);
        team->delivered++;
        unlock_and_tell(team);
        context_clear(ctx);
    }
    context_destroy(ctx);
    return NULL;
}

workers *workers_start(const sc_options *options, tile_sink *sink, void *state)
{
    workers *team = allocate(1, sizeof *team);

    *team = (workers){options, sink, state, .thread_count = workers_count()};
    pthread_mutex_init(&team->lock, NULL);
    pthread_cond_init(&team->changed, NULL);
    for (int i = 0; i < team->thread_count; i++) {
        int error = pthread_create(&team->threads[i], NULL, work, team);

        if (error != 0)
            fail("could not start a thread: %s", strerror(error));
    }
    return team;
}

slab *workers_next_slab(workers *team)
{
    batch *next = &team->batches[team->filling];

    await_delivered(team, next->end);
    return &next->slab;
}

void workers_submit(workers *team)
{
    batch *next = &team->batches[team->filling];

    next->tiles = cuts_make(&next->slab.file->tiles, &next->slab.box);
    pthread_mutex_lock(&team->lock);
    next->first = team->submitted;
    next->end = team->submitted += next->tiles.tiling.count * (uint64_t)next->slab.bands;
    team->filling = (team->filling + 1) % SLABS;
    unlock_and_tell(team);
}

void workers_finish(workers *team)
{
    pthread_mutex_lock(&team->lock);
    team->finishing = true;
    unlock_and_tell(team);
    for (int i = 0; i < team->thread_count; i++)
        pthread_join(team->threads[i], NULL);
    for (int i = 0; i < SLABS; i++)
        slab_release(&team->batches[i].slab);
    free(team);
}

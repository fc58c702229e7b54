/* A queue of at most k rows, the worst first. */
#include "core/ops/scan/ranking.h"

#include "core/base/key_set.h"
#include "core/base/queue.h"

/* As PostgreSQL compares two integer arrays. */
static int compare_positions(const sc_row *a, const sc_row *b)
{
    for (int axis = 0; axis < a->ndims && axis < b->ndims; axis++) {
        if (a->position[axis] != b->position[axis])
            return a->position[axis] < b->position[axis] ? -1 : 1;
    }
    return a->ndims - b->ndims;
}

int sc_ranking_compare(const sc_ranking *ranking, const sc_row *a, const sc_row *b)
{
    /* The plain cases are spelled out, because a heap compares all the time. */
    int order = a->value < b->value   ? -1
                : a->value > b->value ? 1
                                      : sc_value_compare(a->value, b->value);

    if (a->is_null != b->is_null)
        return a->is_null == ranking->nulls_first ? -1 : 1;
    if (order != 0 && !a->is_null)
        return ranking->largest ? -order : order;
    return ranking->by_position ? compare_positions(a, b) : 0;
}

static bool is_worse(const void *ranking, const void *row, const void *other)
{
    return sc_ranking_compare(ranking, row, other) > 0;
}

static sc_queue_order worst_first(const sc_ranking *ranking)
{
    return (sc_queue_order){sizeof(sc_row), is_worse, ranking};
}

void sc_ranking_add(sc_context *ctx, sc_ranking *ranking, const sc_row *row)
{
    if (ranking->count == ranking->k) {
        sc_queue_replace_first(worst_first(ranking), ranking->rows, ranking->count, row);
        return;
    }
    ranking->rows =
        sc_reserve(ctx, ranking->rows, &ranking->capacity, ranking->count + 1, sizeof *row);
    sc_queue_push(worst_first(ranking), ranking->rows, ranking->count++, row);
}

void sc_ranking_sort(const sc_context *ctx, sc_ranking *ranking)
{
    for (size_t count = ranking->count; count > 1; count--) {
        sc_row worst = ranking->rows[0];

        sc_queue_replace_first(worst_first(ranking), ranking->rows, count - 1,
                               &ranking->rows[count - 1]);
        ranking->rows[count - 1] = worst;
        sc_poll(ctx);
    }
}

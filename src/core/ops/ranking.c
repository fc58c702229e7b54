/* A binary heap of at most k rows, with the worst at the top. */
#include "core/ops/ranking.h"

#include "core/base/key_set.h"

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

    if (order != 0)
        return ranking->largest ? -order : order;
    return ranking->by_position ? compare_positions(a, b) : 0;
}

/* Puts `row` in place of the top of the heap that is the first `count` rows. */
static void replace_worst(sc_ranking *ranking, size_t count, sc_row row)
{
    sc_row *rows = ranking->rows;
    size_t hole = 0;

    for (size_t child = 1; child < count; hole = child, child = 2 * child + 1) {
        if (child + 1 < count && sc_ranking_compare(ranking, &rows[child + 1], &rows[child]) > 0)
            child++;
        if (sc_ranking_compare(ranking, &rows[child], &row) <= 0)
            break;
        rows[hole] = rows[child];
    }
    rows[hole] = row;
}

void sc_ranking_add(sc_context *ctx, sc_ranking *ranking, const sc_row *row)
{
    if (ranking->count == ranking->k) {
        replace_worst(ranking, ranking->count, *row);
        return;
    }

    size_t hole = ranking->count++;
    sc_row *rows = sc_reserve(ctx, ranking->rows, &ranking->capacity, ranking->count, sizeof *rows);

    for (; hole > 0 && sc_ranking_compare(ranking, &rows[(hole - 1) / 2], row) < 0;
         hole = (hole - 1) / 2)
        rows[hole] = rows[(hole - 1) / 2];
    rows[hole] = *row;
    ranking->rows = rows;
}

void sc_ranking_sort(const sc_context *ctx, sc_ranking *ranking)
{
    for (size_t count = ranking->count; count > 1; count--) {
        sc_row worst = ranking->rows[0];

        replace_worst(ranking, count - 1, ranking->rows[count - 1]);
        ranking->rows[count - 1] = worst;
        sc_poll(ctx);
    }
}

/* Halves a box until each part is inside or outside a cover, and joins the parts again. */
#include "cli/import/boxes.h"

#include <stdlib.h>

#include "cli/base/memory.h"

void box_list_add(box_list *list, const sc_box *box)
{
    list->items =
        sc_reserve(main_context(), list->items, &list->capacity, list->count + 1, sizeof *box);
    list->items[list->count++] = *box;
}

void box_list_release(box_list *list)
{
    sc_release(main_context(), list->items);
    *list = (box_list){0};
}

/* The side of a box of `cover` that is nearest to the middle of `box`; its lower end if none. */
static int64_t choose_cut(const box_list *cover, const sc_box *box, int axis)
{
    int64_t lower = box->lower[axis], middle = lower + sc_box_extent(box, axis) / 2, cut = lower;

    for (size_t i = 0; i < 2 * cover->count; i++) {
        const sc_box *other = &cover->items[i / 2];
        int64_t side = i % 2 == 0 ? other->lower[axis] : other->upper[axis] + 1;

        if (side > lower && side <= box->upper[axis] &&
            (cut == lower || llabs(side - middle) < llabs(cut - middle)))
            cut = side;
    }
    return cut;
}

static void divide(const box_list *cover, const sc_box *box, box_list *outside, box_list *inside)
{
    box_list meeting = {0};
    bool contained = false;

    for (size_t i = 0; i < cover->count && !contained; i++) {
        contained = sc_box_contains(&cover->items[i], box);
        if (sc_box_overlaps(&cover->items[i], box))
            box_list_add(&meeting, &cover->items[i]);
    }
    if (contained || meeting.count == 0) {
        box_list_add(contained ? inside : outside, box);
    } else {
        sc_box before = *box, after = *box;
        int axis = 0;

        while ((after.lower[axis] = choose_cut(&meeting, box, axis)) == box->lower[axis])
            axis++;
        before.upper[axis] = after.lower[axis] - 1;
        divide(&meeting, &before, outside, inside);
        divide(&meeting, &after, outside, inside);
    }
    box_list_release(&meeting);
}

/* Zero if the two boxes differ on that axis alone. */
static int compare_across(const sc_box *a, const sc_box *b, int along)
{
    for (int axis = 0; axis < a->ndims; axis++) {
        if (axis != along && a->lower[axis] != b->lower[axis])
            return a->lower[axis] < b->lower[axis] ? -1 : 1;
        if (axis != along && a->upper[axis] != b->upper[axis])
            return a->upper[axis] < b->upper[axis] ? -1 : 1;
    }
    return 0;
}

static int compare_along(const void *first, const void *second, void *along)
{
    const sc_box *a = first, *b = second;
    int axis = *(const int *)along, across = compare_across(a, b, axis);

    return across != 0 ? across
                       : (a->lower[axis] > b->lower[axis]) - (a->lower[axis] < b->lower[axis]);
}

static void join_parts(box_list *parts, int ndims)
{
    for (int axis = ndims - 1; axis >= 0 && parts->count > 1; axis--) {
        sc_box *last = parts->items;

        qsort_r(parts->items, parts->count, sizeof *last, compare_along, &axis);
        for (const sc_box *next = last + 1; next < parts->items + parts->count; next++) {
            if (compare_across(last, next, axis) == 0 && last->upper[axis] + 1 == next->lower[axis])
                last->upper[axis] = next->upper[axis];
            else
                *++last = *next;
        }
        parts->count = (size_t)(last - parts->items) + 1;
    }
}

void box_list_divide(const box_list *cover, const sc_box *box, box_list *outside, box_list *inside)
{
    divide(cover, box, outside, inside);
    join_parts(outside, box->ndims);
    join_parts(inside, box->ndims);
}

bool box_list_covers(const box_list *cover, const sc_box *box)
{
    box_list outside = {0}, inside = {0};

    divide(cover, box, &outside, &inside);

    bool covers = outside.count == 0;
    box_list_release(&outside);
    box_list_release(&inside);
    return covers;
}

bool box_list_reaches(const box_list *list, int axis, int64_t index)
{
    for (const sc_box *box = list->items; box < list->items + list->count; box++) {
        if (axis < box->ndims && box->lower[axis] <= index && index <= box->upper[axis])
            return true;
    }
    return false;
}

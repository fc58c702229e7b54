/* Sets of positions, as lists of closed boxes of one rank. */
#ifndef SEACOW_CLI_BOXES_H
#define SEACOW_CLI_BOXES_H

#include "core/base/box.h"

typedef struct box_list {
    sc_box *items;
    size_t count, capacity;
} box_list;

void box_list_add(box_list *list, const sc_box *box);
void box_list_release(box_list *list);

/*
 * Cuts `box` into the positions that `cover` lacks and those that it has, each as a few boxes that
 * do not overlap. The boxes of `cover` may overlap, and come in any order.
 */
void box_list_divide(const box_list *cover, const sc_box *box, box_list *outside, box_list *inside);

bool box_list_covers(const box_list *cover, const sc_box *box);

/* Whether any of the boxes has `index` on that axis. */
bool box_list_reaches(const box_list *list, int axis, int64_t index);

#endif

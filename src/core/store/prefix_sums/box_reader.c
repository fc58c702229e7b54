/* Gives each cell an address of box and slot, and sorts the cells by it. */
#include "core/store/prefix_sums/box_reader.h"

#include "core/base/sort.h"

typedef struct placed_cell {
    uint64_t address; /* the box's row-major number, above the slot */
    uint64_t key;
} placed_cell;

static uint64_t address_of(const sc_boxes *boxes, const int64_t *position)
{
    uint64_t number = 0, slot = 0;

    for (int axis = 0; axis < boxes->bounds.ndims; axis++) {
        uint64_t along = (uint64_t)(position[axis] - boxes->origin[axis]);
        int side_log2 = boxes->side_log2[axis];

        number = number * (uint64_t)sc_box_extent(&boxes->indexes, axis) + (along >> side_log2);
        slot = slot << side_log2 | (along & sc_low_bits(side_log2));
    }
    return number << SC_MAX_BOX_SLOTS_LOG2 | slot;
}

static sc_status add_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    sc_box_reader *self = state;
    const sc_boxes *boxes = &self->plan->boxes;
    int64_t index[SC_MAX_DIMS], position[SC_MAX_DIMS];

    sc_boxes_locate(boxes, cells->box.lower, index);

    /* Where a block is exactly one box, the two number their slots alike. */
    sc_box box = sc_boxes_at(boxes, index);
    bool is_box = cells->offsets == NULL && sc_box_equal(&box, &cells->box);
    uint64_t first = address_of(boxes, box.lower);

    self->cells = sc_reserve(ctx, self->cells, &self->capacity, self->count + cells->slots,
                             sizeof(placed_cell));

    placed_cell *next = self->cells + self->count;
    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        for (uint64_t bits = cells->mask[word]; bits != 0; bits &= bits - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(bits);

            if (!is_box)
                sc_cells_position(cells, slot, position);
            *next++ = (placed_cell){is_box ? first + slot : address_of(boxes, position),
                                    sc_cells_key(cells, slot)};
        }
    }
    self->count = (size_t)(next - self->cells);
    return SC_OK;
}

static bool comes_first(const void *cell, const void *other)
{
    return ((const placed_cell *)cell)->address < ((const placed_cell *)other)->address;
}

sc_status sc_box_reader_load(sc_context *ctx, sc_box_reader *reader, const sc_box *indexes)
{
    const sc_boxes *boxes = &reader->plan->boxes;
    sc_query query = {.region = sc_boxes_at(boxes, indexes->lower), .always_prune_by_region = true};
    sc_box last = sc_boxes_at(boxes, indexes->upper);

    sc_box_include(&query.region, &last);
    reader->count = reader->next = 0;
    SC_TRY(sc_cursor_start(ctx, &reader->cursor, reader->plan->array, &query,
                           &(sc_visitor){.cells = add_cells, .state = reader}));
    SC_TRY(sc_cursor_run(ctx, &reader->cursor));
    reader->spare = sc_reserve(ctx, reader->spare, &reader->spare_capacity, reader->count + 1,
                               sizeof(placed_cell));
    sc_sort(ctx, reader->cells, reader->spare, reader->count, sizeof(placed_cell), comes_first);
    return SC_OK;
}

sc_status sc_box_reader_take(sc_context *ctx, sc_box_reader *reader, const int64_t *index,
                             sc_face_coder *coder)
{
    sc_unit unit = reader->plan->unit;
    uint64_t number = sc_box_offset(&reader->plan->boxes.indexes, index);
    bool is_float = sc_type_is_float(unit.type);
    size_t next = reader->next, count = 0;

    for (; next < reader->count; next++) {
        placed_cell cell = reader->cells[next];
        uint32_t slot = cell.address & sc_low_bits(SC_MAX_BOX_SLOTS_LOG2);

        if (cell.address >> SC_MAX_BOX_SLOTS_LOG2 != number)
            break;
        if (count > 0 && slot == coder->terms[count - 1].slot)
            return sc_damaged(ctx, "it has two cells at one position");
        if (is_float && !sc_unit_fits(&unit, cell.key))
            return sc_unit_refuse(ctx, &unit, cell.key);
        coder->terms[count++] = (sc_term){{sc_units_of(&unit, cell.key), 1}, slot};
    }
    reader->next = next;
    coder->count = count;
    return SC_OK;
}

void sc_box_reader_close(sc_context *ctx, sc_box_reader *reader)
{
    sc_cursor_close(ctx, &reader->cursor);
    sc_release(ctx, reader->cells);
    sc_release(ctx, reader->spare);
}

/* Prefix sums against a plain model: every form of face, changes of one cell, and forgeries. */
#include "core/ops/change/change.h"
#include "core/ops/stats.h"
#include "core/store/prefix_sums/section.h"
#include "fuzz/fuzz.h"
#include "unit/model.h"

/* Small integers of both signs, so that many sums cancel, at a random share of the positions. */
static model random_facts(sc_context *ctx, size_t most_cells, const char *options)
{
    static const uint64_t shares[] = {1, 2, 30, 100, 1000};
    model plain = model_random(ctx, SC_INT64, most_cells, options);
    uint64_t share = shares[test_random() % SC_LENGTH(shares)];

    plain.spec.options.prefix_sums = true;
    for (size_t i = 0; i < plain.size; i++) {
        plain.valid[i] = test_random() % share == 0;
        sc_key_from_integer(SC_INT64, test_random_between(-2, 2), &plain.keys[i]);
    }
    return plain;
}

static void expect_totals(sc_context *ctx, const model *plain, sc_array *array)
{
    sc_box region = model_random_box(&plain->spec.bounds);
    int64_t position[SC_MAX_DIMS];
    sc_summary expected = {0}, found;
    uint64_t key;

    memcpy(position, region.lower, sizeof position);
    do {
        if (model_get(plain, position, &key)) {
            expected.count++;
            expected.key_sum += key;
        }
    } while (sc_box_advance(&region, region.ndims, position));

    CHECK_OK(ctx, sc_summarize(ctx, array, &(sc_query){.region = region}, SC_DETAIL_SUM, &found));
    CHECK_EQUAL(found.count, expected.count);
    CHECK(found.key_sum == expected.key_sum);
}

/* A bit for each form that the array's faces have. */
static unsigned forms_in(sc_context *ctx, sc_array *array)
{
    int64_t index[SC_MAX_DIMS] = {0};
    sc_sum_plan plan;
    unsigned forms = 0;

    if (array->header.summary.count == 0)
        return 0;
    CHECK_OK(ctx, sc_sum_plan_read(ctx, array, &plan));
    do {
        sc_box_record record = {0};

        CHECK_OK(ctx, sc_box_record_read(ctx, &plan, index, &record));
        for (int outer = 0; outer < SC_MAX_FACES; outer++)
            forms |= 1U << record.codings[outer].form;
    } while (sc_box_advance(&plan.boxes.indexes, plan.boxes.indexes.ndims, index));
    return forms;
}

TEST(any_box_has_its_count_and_sum)
{
    sc_context *ctx = test_context();
    unsigned forms = 0;

    for (const char *const *options = model_options; *options != NULL; options++) {
        for (int round = 0; round < 20; round++) {
            model plain =
                round % 4 > 0
                    ? random_facts(ctx, 6000, *options)
                    : model_random(ctx, (sc_cell_type)(test_random() % SC_FLOAT32), 6000, *options);

            plain.spec.options.prefix_sums = true;

            sc_array *array = &model_open_counted(ctx, model_encode(ctx, &plain))->array;
            forms |= forms_in(ctx, array);
            for (int box = 0; box < 10; box++)
                expect_totals(ctx, &plain, array);
        }
    }
    CHECK_EQUAL(forms, (1 << SC_FACE_FORMS) - 1);
}

/* The check makes the section anew, and requires the same bytes. */
TEST(a_changed_cell_gives_the_sums_of_a_rebuild)
{
    sc_context *ctx = test_context();

    for (const char *const *options = model_options; *options != NULL; options++) {
        for (int round = 0; round < 8; round++) {
            model plain = random_facts(ctx, 3000, *options);
            sc_bytes bytes = model_encode(ctx, &plain);

            for (int step = 0; step < 6; step++) {
                size_t offset = test_random() % plain.size;
                double value = step == 4 ? -0x1p52 : (double)test_random_between(-3, 3);
                int64_t position[SC_MAX_DIMS];

                while (step % 2 == 1 && offset > 0 && !plain.valid[offset])
                    offset--;
                plain.valid[offset] = step % 2 == 0;
                sc_key_from_double(SC_INT64, value, &plain.keys[offset]);
                sc_box_position(&plain.spec.bounds, offset, position);
                CHECK_OK(ctx, sc_set_cell(ctx, model_open(ctx, bytes), position,
                                          plain.valid[offset] ? &value : NULL, &bytes));
                model_expect(ctx, &plain, bytes);
                expect_totals(ctx, &plain, model_open(ctx, bytes));
            }
        }
    }
}

/* A rebuild would mend the last byte, which a change of the first box's last cell never meets. */
TEST(a_changed_cell_leaves_other_faces_alone)
{
    sc_context *ctx = test_context();
    model plain = model_slope(ctx, 200, 200, "prefix_sums=on");
    sc_bytes bytes = model_encode(ctx, &plain), changed;

    bytes.data[bytes.size - 1 - sizeof(uint32_t)] ^= 1;
    fuzz_seal(ctx, bytes);
    CHECK_OK(ctx, sc_set_cell(ctx, model_open(ctx, bytes), (int64_t[]){64, 64}, NULL, &changed));
    CHECK_EQUAL(changed.data[changed.size - 1 - sizeof(uint32_t)],
                bytes.data[bytes.size - 1 - sizeof(uint32_t)]);
}

/* With the blocks for boxes, there would be 35,000 faces, of 20 bytes or more. */
TEST(thin_blocks_get_thicker_boxes)
{
    sc_context *ctx = test_context();
    model plain = model_empty(ctx, SC_UINT8, &(sc_box){6, {0}, {3, 3, 5, 6, 2, 3}},
                              "prefix_sums=on, block=512x1x1x1x1x1");

    for (size_t i = 0; i < plain.size; i++) {
        plain.valid[i] = 1;
        plain.keys[i] = test_random() % 256;
    }

    sc_array *array = model_open(ctx, model_encode(ctx, &plain));
    CHECK(array->header.sections[SC_SECTION_PREFIX_SUMS].size < plain.size * 20);
    CHECK_OK(ctx, sc_prefix_sums_check(ctx, array));
    for (int box = 0; box < 5; box++)
        expect_totals(ctx, &plain, array);
}

typedef struct counting_memory {
    sc_memory memory, *behind;
    size_t allocated;
} counting_memory;

static void *allocate_counted(sc_memory *memory, size_t size)
{
    counting_memory *self = (counting_memory *)memory;

    self->allocated += size;
    return self->behind->allocate(self->behind, size);
}

static void release_counted(sc_memory *memory, void *pointer)
{
    sc_memory *behind = ((counting_memory *)memory)->behind;

    behind->release(behind, pointer);
}

/* Totals for all of the second row's faces would take 93 MB. */
TEST(faces_without_cells_take_no_memory)
{
    sc_context *ctx = test_context(), counted = *ctx;
    counting_memory memory = {{allocate_counted, release_counted}, ctx->memory, 0};
    model plain =
        model_empty(ctx, SC_INT8, &(sc_box){2, {1, 1}, {1, 1}}, "prefix_sums=on, block=1x65536");
    sc_bytes wide;

    plain.valid[0] = 1;
    counted.memory = &memory.memory;
    CHECK_OK(&counted, sc_resize(&counted, model_open(ctx, model_encode(ctx, &plain)),
                                 &(sc_box){2, {1, 1}, {2, 4000000}}, &wide));
    CHECK_OK(&counted, sc_array_check(&counted, model_open(ctx, wide)));
    CHECK(memory.allocated < 64 << 20);
}

/* Figures 2 and 3 of the paper, in a box of 8 by 8. Its first subcube, of zeros, is not stored. */
TEST(the_papers_box_has_the_papers_subcubes)
{
    static const struct {
        int64_t row, column, sum;
    } cells[] = {{0, 3, 4}, {2, 1, 5}, {3, 4, 7}},
      sums[] = {{5, 0, 0}, {1, 5, 4}, {4, 2, 5}, {5, 3, 9}, {2, 5, 9}, {3, 4, 16}};
    sc_context *ctx = test_context();
    model plain = model_empty(ctx, SC_UINT8, &(sc_box){2, {0, 0}, {5, 5}}, "prefix_sums=on");
    int64_t index[SC_MAX_DIMS] = {0};
    sc_box_record record;
    sc_sum_plan plan;

    for (size_t i = 0; i < SC_LENGTH(cells); i++) {
        plain.valid[cells[i].row * 6 + cells[i].column] = 1;
        plain.keys[cells[i].row * 6 + cells[i].column] = (uint64_t)cells[i].sum;
    }
    CHECK_OK(ctx, sc_sum_plan_read(ctx, model_open(ctx, model_encode(ctx, &plain)), &plan));
    CHECK_OK(ctx, sc_box_record_read(ctx, &plan, index, &record));

    sc_coded_face coded;
    CHECK_OK(ctx, sc_box_record_face(ctx, &plan, &record, 0, &coded));

    sc_face face = sc_boxes_face(&plan.boxes, index, 0);
    CHECK(coded.coding.form == SC_FACE_SUBCUBES && coded.coding.entries == 4);
    for (size_t i = 0; i < SC_LENGTH(sums); i++) {
        uint32_t slot = (uint32_t)(sums[i].row * 8 + sums[i].column);

        CHECK_EQUAL((uint64_t)sc_face_search(&face, &coded, slot).sum, sums[i].sum);
    }
}

static void use_forged(sc_context *ctx, sc_bytes bytes)
{
    sc_array *array = model_open(ctx, bytes);
    const sc_box *bounds = &sc_array_spec(array)->bounds;
    sc_box region = model_random_box(bounds);
    sc_summary summary;
    sc_bytes changed;
    sc_status status =
        sc_summarize(ctx, array, &(sc_query){.region = region}, SC_DETAIL_SUM, &summary);

    CHECK(status == SC_OK || status == SC_DAMAGED);
    sc_box_intersect(bounds, &region, &region);
    status = sc_set_cell(ctx, array, region.lower, &(double){5}, &changed);
    CHECK(status == SC_OK || status == SC_DAMAGED);
}

TEST(forged_sums_are_caught_and_safe_to_use)
{
    sc_context *ctx = test_context();

    for (int round = 0; round < 10;) {
        model plain = random_facts(ctx, 500, round % 2 ? "codec=sparse" : "codec=packed");
        sc_bytes bytes = model_encode(ctx, &plain);
        sc_span section = model_open(ctx, bytes)->header.sections[SC_SECTION_PREFIX_SUMS];

        if (section.size < 40)
            continue;
        for (int flip = 0; flip < 150; flip++) {
            size_t bit = test_random() % ((size_t)section.size * 8);

            *model_content_byte(bytes, section.offset + bit / 8) ^= (uint8_t)(1 << bit % 8);
            fuzz_seal(ctx, bytes);
            CHECK_FAILS(ctx, sc_prefix_sums_check(ctx, model_open(ctx, bytes)), SC_DAMAGED,
                        "prefix sums");
            use_forged(ctx, bytes);
            *model_content_byte(bytes, section.offset + bit / 8) ^= (uint8_t)(1 << bit % 8);
        }
        round++;
    }
}

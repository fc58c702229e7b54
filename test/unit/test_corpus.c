/* Replays the inputs that are kept for the fuzz targets, and tries a few that they invent. */
#include <stdio.h>
#include <stdlib.h>

#include "fuzz/fuzz.h"

enum {
    LONGEST_LINE = 1 << 14,
    INVENTIONS = 60,
};

/* In an allocation of just its size, so that the sanitizer sees any read past it. */
static fuzz_input decode_line(sc_context *ctx, const char *line)
{
    bool is_hex = strncmp(line, "\\x", 2) == 0;
    size_t length = strcspn(line, "\n");
    sc_bytes bytes = sc_bytes_allocate(ctx, is_hex ? length / 2 - 1 : length);

    for (size_t i = 0; i < bytes.size; i++) {
        bytes.data[i] =
            (uint8_t)(is_hex ? strtol((char[]){line[2 * i + 2], line[2 * i + 3], '\0'}, NULL, 16)
                             : line[i]);
    }
    return (fuzz_input){bytes.data, bytes.size};
}

static void replay(const fuzz_target *target)
{
    sc_context *ctx = test_context();
    char line[LONGEST_LINE];
    int inputs = 0;

    (void)snprintf(line, sizeof line, "test/fuzz/corpus/%s", target->name);
    FILE *corpus = fopen(line, "r");
    CHECK(corpus != NULL);
    while (fgets(line, sizeof line, corpus) != NULL) {
        if (line[0] != '#') {
            target->run(ctx, decode_line(ctx, line));
            inputs++;
        }
    }
    CHECK(fclose(corpus) == 0 && inputs > 0);
}

TEST(the_corpus_of_each_target_passes)
{
    for (const fuzz_target *const *target = fuzz_targets; *target != NULL; target++)
        replay(*target);
}

/* A change of the stored format cannot make these stale. */
TEST(invented_inputs_pass)
{
    sc_context *ctx = test_context();

    for (const fuzz_target *const *target = fuzz_targets; *target != NULL; target++) {
        for (int i = 0; i < INVENTIONS && (*target)->invent != NULL; i++) {
            uint64_t next_seed = test_random();
            sc_bytes input = (*target)->invent(ctx);

            (*target)->run(ctx, (fuzz_input){input.data, input.size});
            test_random_start(next_seed);
        }
    }
}

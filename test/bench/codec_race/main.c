/*
 * usage: codec TYPE SHAPE CELLS VALID ROUNDS RACER...
 *
 * A racer is a peer's name, or KERNELS:OPTIONS for seacow. Prints a line for each: its bytes, and
 * its best seconds of processor time to encode and to decode. Racers take turns in each round.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "bench/codec_race/race.h"

enum {
    FIRST_RACER = 6,
    DECODES_PER_ROUND = 5,
};

typedef struct lane {
    racer *racer;
    size_t size;
    double encode, decode;
} lane;

void race_fail(const char *message)
{
    (void)fprintf(stderr, "codec: %s\n", message);
    exit(EXIT_FAILURE);
}

void *race_allocate(size_t size)
{
    void *memory = aligned_alloc(64, size / 64 * 64 + 64);

    if (memory == NULL)
        race_fail("out of memory");
    return memset(memory, 0, size);
}

static const uint8_t *read_file(const char *path, size_t size)
{
    uint8_t *bytes = race_allocate(size);
    FILE *file = fopen(path, "rb");

    if (file == NULL || fread(bytes, 1, size, file) != size || fclose(file) != 0)
        race_fail("cannot read the array");
    return bytes;
}

static race_array read_array(char **arguments)
{
    race_array array = {0};

    if (!sc_type_from_name(arguments[0], strlen(arguments[0]), &array.type))
        race_fail("unknown cell type");
    for (char *side = strtok(arguments[1], "x"); side != NULL; side = strtok(NULL, "x")) {
        array.bounds.lower[array.bounds.ndims] = 1;
        array.bounds.upper[array.bounds.ndims++] = strtol(side, NULL, 10);
    }
    array.size = sc_box_cells(&array.bounds) * sc_type_size(array.type);
    array.cells = read_file(arguments[2], array.size);
    array.valid = read_file(arguments[3], sc_box_cells(&array.bounds));
    if (memchr(array.valid, 0, sc_box_cells(&array.bounds)) == NULL)
        array.valid = NULL;
    return array;
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void run_round(lane *lane)
{
    double start = now();

    lane->size = lane->racer->encode(lane->racer);
    lane->encode = fmin(lane->encode, now() - start);
    for (int i = 0; i < DECODES_PER_ROUND; i++) {
        start = now();
        lane->racer->decode(lane->racer);
        lane->decode = fmin(lane->decode, now() - start);
    }
}

int main(int count, char **arguments)
{
    if (count <= FIRST_RACER)
        race_fail("usage: codec TYPE SHAPE CELLS VALID ROUNDS RACER...");

    static race_array array;
    int racers = count - FIRST_RACER;
    lane *lanes = race_allocate((size_t)racers * sizeof *lanes);

    array = read_array(arguments + 1);
    for (int i = 0; i < racers; i++) {
        char *options = arguments[FIRST_RACER + i], *name = strsep(&options, ":");

        lanes[i] =
            (lane){options != NULL ? race_seacow(&array, options, name) : race_peer(&array, name),
                   0, INFINITY, INFINITY};
    }
    for (long round = strtol(arguments[5], NULL, 10); round > 0; round--) {
        for (int i = 0; i < racers; i++)
            run_round(&lanes[i]);
    }
    for (int i = 0; i < racers; i++) {
        if (!lanes[i].racer->agrees(lanes[i].racer))
            race_fail("a codec did not give the array back");
        printf("%zu %.9f %.9f\n", lanes[i].size, lanes[i].encode, lanes[i].decode);
    }
    free(lanes);
    return EXIT_SUCCESS;
}

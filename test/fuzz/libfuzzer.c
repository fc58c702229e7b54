/* Gives libFuzzer the target that SEACOW_FUZZ_TARGET names, with limits in CPU time. */
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

#include "core/base/heap.h"
#include "core/kernels/kernels.h"
#include "fuzz/fuzz.h"

enum {
    SECONDS_FOR_AN_INPUT = 5,
    MUTATIONS_FOR_AN_INVENTION = 128,
};

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

static const fuzz_target *target;
static sc_heap heap;

/* libFuzzer keeps the input that a process aborts on. */
void test_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    (void)fprintf(stderr, "FAILED at %s:%d: ", file, line);
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "\n");
    abort();
}

static void fail_slow_input(int signal_number)
{
    FAIL("the input took over %d seconds", SECONDS_FOR_AN_INPUT);
}

/* At `ulimit -t`. libFuzzer takes this signal as a request to finish. */
static void finish_run(int signal_number)
{
    (void)raise(SIGUSR1);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    const char *name = getenv("SEACOW_FUZZ_TARGET");

    for (const fuzz_target *const *next = fuzz_targets; *next != NULL && name != NULL; next++) {
        if (strcmp((*next)->name, name) == 0)
            target = *next;
    }
    if (target == NULL)
        FAIL("SEACOW_FUZZ_TARGET does not name a target");
    (void)sigaction(SIGPROF, &(struct sigaction){.sa_handler = fail_slow_input}, NULL);
    (void)sigaction(SIGXCPU, &(struct sigaction){.sa_handler = finish_run}, NULL);
    sc_heap_open(&heap, sc_kernels_fastest(), abort);
    return 0;
}

/* libFuzzer's own time-out follows the clock, and so would report a busy machine. */
static void limit_time(int seconds)
{
    (void)setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = seconds}, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    limit_time(SECONDS_FOR_AN_INPUT);
    target->run(&heap.context, (fuzz_input){data, size});
    sc_heap_reset(&heap);
    limit_time(0);
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    if (target->invent == NULL || seed / 16 % MUTATIONS_FOR_AN_INVENTION != 0)
        return LLVMFuzzerMutate(data, size, room);

    test_random_start(seed);
    sc_bytes invented = target->invent(&heap.context);
    size = SC_MIN(invented.size, room);
    memcpy(data, invented.data, size);
    sc_heap_reset(&heap);
    return size;
}

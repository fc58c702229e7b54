/*
 * A server module that finds the longest that a backend works without checking for interrupts.
 *
 * A timer keeps raising the flag that a cancel request raises, with no request behind it. Each
 * check lowers the flag, so the CPU time for which it stays up is how long a cancel would wait.
 */
#include "postgres.h"

#include <execinfo.h>
#include <signal.h>
#include <time.h>

#include "fmgr.h"
#include "miscadmin.h"

PG_MODULE_MAGIC;

enum {
    TICK_NANOSECONDS = 1000 * 1000,
    MOST_FRAMES = 12,
};

static timer_t timer;
static volatile double raised_at, longest_wait;
static void *frames[MOST_FRAMES]; /* the stack at the end of the longest wait */
static volatile int frame_count;

static double cpu_milliseconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static void on_tick(int signal_number)
{
    double now = cpu_milliseconds();

    if (!InterruptPending) {
        InterruptPending = true;
        raised_at = now;
    } else if (now - raised_at > longest_wait) {
        longest_wait = now - raised_at;
        frame_count = backtrace(frames, MOST_FRAMES);
    }
}

PG_FUNCTION_INFO_V1(poll_probe_start);
Datum poll_probe_start(PG_FUNCTION_ARGS)
{
    struct sigaction action = {.sa_handler = on_tick, .sa_flags = SA_RESTART};
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGPROF};
    struct itimerspec ticks = {{0, TICK_NANOSECONDS}, {0, TICK_NANOSECONDS}};

    frame_count = backtrace(frames, 1); /* its first call allocates, which a handler must not */
    longest_wait = 0;
    raised_at = cpu_milliseconds();
    if (sigaction(SIGPROF, &action, NULL) != 0 ||
        timer_create(CLOCK_MONOTONIC, &event, &timer) != 0 ||
        timer_settime(timer, 0, &ticks, NULL) != 0)
        elog(ERROR, "could not start the probe's timer: %m");
    PG_RETURN_VOID();
}

/* Returns the longest wait in milliseconds, and says in notices where it was, for addr2line. */
PG_FUNCTION_INFO_V1(poll_probe_stop);
Datum poll_probe_stop(PG_FUNCTION_ARGS)
{
    timer_delete(timer);

    char **names = backtrace_symbols(frames, frame_count);
    for (int i = 0; names != NULL && i < frame_count; i++)
        elog(NOTICE, "%s", names[i]);
    free(names);
    PG_RETURN_FLOAT8(longest_wait);
}

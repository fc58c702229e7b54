/* Writes to the standard error, and ends the program on failures and signals. */
#include "cli/base/report.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_UNDO_STEPS = 4,
    WARNING_BYTES = 1024,
    PROGRESS_LABEL_BYTES = 60,
};

/* The first thread to end the program takes this and never gives it back. */
static pthread_mutex_t ending = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static void (*undo_steps[MAX_UNDO_STEPS])(void);
static int undo_count;

/* The standard error, or a copy of it that report_mute_libraries leaves alone. */
static _Atomic int messages = STDERR_FILENO;

static sigset_t watched;
static pthread_t watcher;
static _Atomic int shown_percent = -1;

__attribute__((format(printf, 2, 0))) static void
print_message(const char *kind, const char *format, va_list arguments)
{
    progress_clear();
    (void)dprintf(messages, "seacow: %s: ", kind);
    (void)vdprintf(messages, format, arguments);
    (void)dprintf(messages, "\n");
}

static void undo(void)
{
    while (undo_count > 0)
        undo_steps[--undo_count]();
}

void fail(const char *format, ...)
{
    va_list arguments;

    pthread_mutex_lock(&ending);
    (void)fflush(stdout);
    va_start(arguments, format);
    print_message("error", format, arguments);
    va_end(arguments);
    undo();
    _exit(EXIT_FAILURE); /* exit() would take GDAL apart under the other threads */
}

void fail_usage(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_message("error", format, arguments);
    va_end(arguments);
    (void)dprintf(messages, "Try \"seacow --help\".\n");
    _exit(EXIT_USAGE);
}

/* Each variable of a file may have the same to say of it. */
__attribute__((format(printf, 1, 0))) static bool repeats_last_warning(const char *format,
                                                                       va_list arguments)
{
    static _Thread_local char last[WARNING_BYTES];
    char text[WARNING_BYTES] = "";
    bool repeats =
        vsnprintf(text, sizeof text, format, arguments) < WARNING_BYTES && strcmp(text, last) == 0;

    memcpy(last, text, sizeof last);
    return repeats;
}

void warn(const char *format, ...)
{
    va_list arguments, again;

    va_start(arguments, format);
    va_copy(again, arguments);
    if (!repeats_last_warning(format, again))
        print_message("warning", format, arguments);
    va_end(again);
    va_end(arguments);
}

void report_mute_libraries(bool muted)
{
    static int nowhere = -1;

    if (nowhere < 0) {
        int copy = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

        if (copy < 0)
            return;
        messages = copy;
        nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    }
    (void)dup2(muted ? nowhere : messages, STDERR_FILENO);
}

void require(const sc_context *ctx, sc_status status, const char *subject)
{
    if (status != SC_OK)
        fail("%s%s%s%s%s", subject != NULL ? subject : "", subject != NULL ? ": " : "",
             ctx->error.message, ctx->error.hint[0] != '\0' ? "\n" : "", ctx->error.hint);
}

/* Dying of the signal itself tells a shell that runs us in a loop to stop too. */
static void *await_signal(void *unused)
{
    int number;

    if (sigwait(&watched, &number) != 0)
        return NULL;
    pthread_mutex_lock(&ending);
    progress_clear();
    (void)dprintf(messages, "seacow: interrupted; nothing was changed\n");
    undo();
    (void)signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &watched, NULL);
    (void)raise(number);
    _exit(EXIT_FAILURE);
}

/* A library such as OpenBLAS starts threads before main, and those do not block the signals. */
static void pass_to_watcher(int number)
{
    (void)pthread_kill(watcher, number);
}

void report_watch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};

    sigemptyset(&watched);
    for (size_t i = 0; i < SC_LENGTH(numbers); i++) {
        struct sigaction inherited;

        /* What nohup has us ignore stays ignored. */
        if (sigaction(numbers[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            sigaddset(&watched, numbers[i]);
    }
    (void)signal(SIGXFSZ, SIG_IGN); /* a file size limit becomes an ordinary write error */
    pthread_sigmask(SIG_BLOCK, &watched, NULL);

    int error = pthread_create(&watcher, NULL, await_signal, NULL);
    if (error != 0)
        fail("could not start a thread: %s", strerror(error));
    for (size_t i = 0; i < SC_LENGTH(numbers); i++) {
        struct sigaction passing = {.sa_handler = pass_to_watcher, .sa_flags = SA_RESTART};

        if (sigismember(&watched, numbers[i]))
            (void)sigaction(numbers[i], &passing, NULL);
    }
}

void report_on_failure(void (*step)(void))
{
    pthread_mutex_lock(&ending);
    undo_steps[undo_count++] = step;
    pthread_mutex_unlock(&ending);
}

void report_hold_signals(void)
{
    pthread_mutex_lock(&ending);
}

void progress_show(const char *label, uint64_t done, uint64_t total)
{
    int percent = (int)(100.0 * (double)done / (double)SC_MAX(total, 1));

    if (percent == shown_percent || !isatty(messages))
        return;
    shown_percent = percent;
    (void)dprintf(messages, "\r\033[K%3d%% %.*s", percent, PROGRESS_LABEL_BYTES, label);
}

void progress_clear(void)
{
    if (shown_percent >= 0)
        (void)dprintf(messages, "\r\033[K");
    shown_percent = -1;
}

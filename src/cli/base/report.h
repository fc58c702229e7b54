/*
 * Messages, and the ways in which the program ends early. Nothing is unwound: the server rolls
 * back when the connection closes, and what else must be undone is registered here.
 */
#ifndef SEACOW_CLI_REPORT_H
#define SEACOW_CLI_REPORT_H

#include "core/base/context.h"

enum {
    EXIT_USAGE = 2
};

/* Any thread may call these. A second line of the message is a hint. */
_Noreturn void fail(const char *format, ...) SC_PRINTF(1);
_Noreturn void fail_usage(const char *format, ...) SC_PRINTF(1);
void warn(const char *format, ...) SC_PRINTF(1);

/* While muted, what libraries print on the standard error is discarded. For the main thread. */
void report_mute_libraries(bool muted);

/* Fails with the core's error unless `status` is SC_OK. `subject` may be NULL. */
void require(const sc_context *ctx, sc_status status, const char *subject);

/* Makes Ctrl-C and its like end the program as a failure does. Call it before any thread starts. */
void report_watch_signals(void);

/* `step` runs, perhaps on another thread, if the program ends early. */
void report_on_failure(void (*step)(void));

/* From here on signals wait, so that the last step is not cut in half. */
void report_hold_signals(void);

/* Shows a line of progress, if there is a terminal to see it. */
void progress_show(const char *label, uint64_t done, uint64_t total);
void progress_clear(void);

#endif

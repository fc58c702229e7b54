/* Memory for the program and for the core. Running out of it is a failure. */
#ifndef SEACOW_CLI_MEMORY_H
#define SEACOW_CLI_MEMORY_H

#include "core/base/context.h"

/* Zeroed. What is small and made once for a file or a query is kept until the program ends. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));

/* A context for one thread, with an arena of its own. */
sc_context *context_create(void);

/* Drops all that was allocated through the context. */
void context_clear(sc_context *ctx);
void context_destroy(sc_context *ctx);

/* The main thread's context, which is never cleared. */
sc_context *main_context(void);

#endif

/* What happens when the server loads the library. */
#include "pg/bridge.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "pg/scan/paths.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void); /* NOLINT(bugprone-reserved-identifier): the server's name */

/* Each optimisation has a switch, which changes no answer. */
static void define_switch(const char *name, const char *description, bool *variable)
{
    DefineCustomBoolVariable(name, description, NULL, variable, true, PGC_USERSET, GUC_EXPLAIN,
                             NULL, NULL, NULL);
}

void _PG_init(void)
{
    define_switch("seacow.enable_custom_scan",
                  "Enables SeacowScan, SeacowAgg and the narrowing of nested calls.",
                  &scpg_enable_custom_scan);
    define_switch("seacow.enable_pruning",
                  "Enables skipping and summarizing blocks by the min-max tree.",
                  &scpg_enable_pruning);
    define_switch("seacow.enable_simd", "Enables the processor's vector instructions.",
                  &scpg_enable_simd);
    MarkGUCPrefixReserved("seacow");
    scpg_install_planner_hooks();
}

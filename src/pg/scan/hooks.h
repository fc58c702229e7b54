/* Where the planner calls seacow. */
#ifndef SEACOW_PG_SCAN_HOOKS_H
#define SEACOW_PG_SCAN_HOOKS_H

/* Once, when the library is loaded. */
void scpg_install_planner_hooks(void);

#endif

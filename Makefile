# make, make install, make installcheck   as for any PGXS extension; takes PG_CONFIG and DESTDIR
# make demo, psql, test, lint, bench      on a throwaway cluster; see scripts/tasks.mk

PG_CONFIG ?= pg_config
PYTHON ?= /usr/bin/python3
export PG_CONFIG PYTHON

# Tasks install what they need first, so they must start where there is no PGXS yet.
TASKS = demo psql test check test-versions test-arm64 unit regress pytest lint bench bench-large \
	test-clients golden fuzz test-valgrind coverage dist deb

ifneq ($(filter $(TASKS),$(MAKECMDGOALS)),)
include scripts/tasks.mk
else
include scripts/build.mk
endif

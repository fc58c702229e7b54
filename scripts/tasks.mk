# The tasks for people who try, test or measure seacow. None touches the system's server.
#
#   make unit T=mask                     test/unit/test_mask.c; without T, all of them
#   make regress T='box cells'           sql/box.sql and sql/cells.sql
#   make pytest T='test/property -k map' any arguments of pytest
#
# DATA=dir adds the files under dir to the tests and benchmarks; SEED=n varies the random tests.

export SEACOW_DATA = $(abspath $(DATA))
export SEACOW_SEED = $(SEED)

MAKEFLAGS += --no-print-directory

unit:
	+@scripts/unit-tests $(T)

regress:
	+@scripts/with-cluster $(MAKE) -s installcheck $(if $(T),REGRESS='$(T)')

pytest:
	+@scripts/with-cluster $(PYTHON) -m pytest -c test/pytest.ini $(or $(T),test/property test/cluster)

test check: unit regress pytest

# Other goals on the same command line, as in `make clean test`, belong to the build.
$(filter-out $(TASKS),$(MAKECMDGOALS)):
	+@$(MAKE) $@

.PHONY: $(TASKS) $(MAKECMDGOALS)
.NOTPARALLEL:

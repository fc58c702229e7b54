# The tasks for people who try, test, measure or package seacow; docs/contributing.md describes them.
# None touches the system's server.

export SEACOW_DATA = $(abspath $(DATA))
export SEACOW_SEED = $(SEED)

MAKEFLAGS += --no-print-directory
JOBS ?= $(shell nproc)
BUILD_QUIETLY = $(MAKE) -s -j$(JOBS)

demo psql:
	@scripts/install-packages demo
	@echo "Building seacow..."
	@$(BUILD_QUIETLY) all
	@scripts/with-cluster scripts/demo $(if $(filter psql,$@),--psql)

test check:
	@scripts/install-packages test
	@echo "Building seacow and its tests..."
	@$(BUILD_QUIETLY) all unit-programs
	@scripts/with-cluster $(PYTHON) test/run.py $(JOBS)

test-versions:
	@scripts/install-packages test
	@JOBS=$(JOBS) scripts/test-versions $(or $(VERSIONS),15 16 17 18)

test-clients:
	@scripts/install-packages test
	@$(BUILD_QUIETLY) all
	@scripts/with-cluster scripts/test-clients

test-arm64:
	@scripts/install-packages test-arm64
	@MAKEFLAGS=-j$(JOBS) scripts/test-arm64

test-valgrind:
	@scripts/install-packages test-valgrind
	@$(BUILD_QUIETLY) all
	@$(BUILD_QUIETLY) all -W src/pg/bridge.c COPT='$(COPT) -DUSE_VALGRIND'
	@CLUSTER= scripts/with-cluster scripts/test-valgrind $(T)

coverage:
	@scripts/install-packages test
	@JOBS=$(JOBS) scripts/coverage

lint:
	@scripts/install-packages lint
	clang-format --dry-run -Werror $$(find src test -name '*.[ch]' -o -name '*.cpp')
	shellcheck .ci/run $$(grep -l '^#!/bin/bash' scripts/*)
	flake8 src/python test
	mypy
	$(BUILD_QUIETLY) -k -Otarget tidy BUILD=build/lint COPT=-Werror

bench bench-large:
	@scripts/install-packages bench
	@$(BUILD_QUIETLY) all build/bench/codec build/bench/poll_probe.so
	@SEACOW_SHARED_BUFFERS=2GB PYTHONPATH=test scripts/with-cluster $(PYTHON) -m bench.harness \
		$(if $(filter bench-large,$@),--large) $(T)

fuzz:
	@scripts/install-packages fuzz
	@$(BUILD_QUIETLY) build/fuzz/fuzzer BUILD=build/fuzz CC=clang FUZZING=1
	@scripts/fuzz $(or $(SECONDS),600) $(T)

golden:
	@PYTHONPATH=test scripts/with-cluster $(PYTHON) -m golden.add

dist:
	@scripts/package dist

deb:
	@scripts/install-packages deb
	@scripts/package deb

# One suite, or the part of it that T names.

unit:
	@scripts/unit-tests $(T)

regress:
	@scripts/with-cluster $(MAKE) -s installcheck $(if $(T),REGRESS='$(T)')

pytest:
	@scripts/with-cluster $(PYTHON) -m pytest -c test/pytest.ini \
		$(or $(T),test/property test/cluster test/golden test/python)

# Other goals on the same command line, as in `make clean test`, belong to the build.
$(filter-out $(TASKS),$(MAKECMDGOALS)):
	@$(MAKE) $@

.PHONY: $(TASKS) $(MAKECMDGOALS)
.NOTPARALLEL:

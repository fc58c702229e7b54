# Builds and installs the extension, the PostGIS bridge, the program and the GDAL driver, and
# builds the C tests.

BUILD = build
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" seacow.control)

sources_in = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects_of = $(patsubst %.c,$(BUILD)/objects/%.o,$(1))

CORE_SOURCES := $(call sources_in,src/core)
PNG_SOURCES := $(call sources_in,src/png)
SERVER_SOURCES := $(call sources_in,src/pg)
CLIENT_SOURCES := $(call sources_in,src/client)

# The program reads GRIB where ecCodes is found. `make ECCODES_LIBS=` builds it without.
ECCODES_LIBS := $(shell pkg-config --libs-only-L --libs-only-l eccodes 2>/dev/null)
ECCODES_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags eccodes 2>/dev/null))
LEFT_OUT = $(if $(ECCODES_LIBS),src/cli/read/grib_absent.c,src/cli/read/grib/%)
PROGRAM_SOURCES := $(filter-out $(LEFT_OUT),$(call sources_in,src/cli))

UNIT_SOURCES := $(call sources_in,test/unit)
FUZZ_SOURCES := $(call sources_in,test/fuzz)
BENCH_SOURCES := $(call sources_in,test/bench)
PROBE_SOURCES := $(call sources_in,test/probe)

# The extension

MODULE_big = seacow
# Only the objects of src/pg depend on the server's version, and their names have it.
MAJOR := $(shell $(PG_CONFIG) --version | grep -oE '[0-9]+' | sed -n 1p)
OBJS = $(call objects_of,$(CORE_SOURCES) $(PNG_SOURCES) $(SERVER_SOURCES:.c=.$(MAJOR).c))
SHLIB_LINK = $(PNG_LIBS) -lm
# seacow_postgis is a script over the same library, so building it needs no PostGIS.
EXTENSION = $(basename $(wildcard *.control))
DATA_built = $(EXTENSION:%=$(BUILD)/%--$(EXTVERSION).sql)
REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=seacow --encoding=UTF8
EXTRA_CLEAN = $(BUILD)

# The scripts of earlier releases, and their updates. To the tasks, DATA is a folder of rasters.
override DATA = $(filter-out $(DATA_built:$(BUILD)/%=sql/versions/%),$(wildcard sql/versions/*.sql))

# JIT gains nothing from inlining calls that each work on a whole array.
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(wildcard $(PGXS)),)
$(error PostgreSQL's development files were not found: install them, or set PG_CONFIG)
endif
include $(PGXS)

$(BUILD)/seacow--$(EXTVERSION).sql: $(sort $(wildcard sql/install/*.sql))
$(BUILD)/seacow_postgis--$(EXTVERSION).sql: $(sort $(wildcard sql/postgis/*.sql))
$(BUILD)/%--$(EXTVERSION).sql:
	@mkdir -p $(@D)
	printf '%s\n' '\echo Use "CREATE EXTENSION $*" to load this file. \quit' | cat - $^ >$@

# Keeps this version's scripts as they are now, for the next release to be tested against.
freeze: $(DATA_built)
	@mkdir -p sql/versions
	@for script in $(notdir $^); do \
		if [ -e sql/versions/$$script ] && ! cmp -s $(BUILD)/$$script sql/versions/$$script; then \
			echo "sql/versions/$$script is frozen. Remove it if it was never released." >&2; \
			exit 1; \
		fi; \
	done
	cp $^ sql/versions/

# Every version's library has the same name, so it is linked again when the version changes.
$(shlib): $(BUILD)/server-version
$(BUILD)/server-version: always
	@mkdir -p $(@D)
	@echo $(MAJOR) | cmp -s - $@ || echo $(MAJOR) >$@

.PHONY: freeze always

# Compiler flags

GDAL_CONFIG ?= gdal-config
GDAL_LIBS := $(shell $(GDAL_CONFIG) --libs 2>/dev/null)
GDAL_FLAGS := $(patsubst -I%,-isystem %,$(shell $(GDAL_CONFIG) --cflags 2>/dev/null))
GDAL_VERSION := $(shell $(GDAL_CONFIG) --version 2>/dev/null | cut -d. -f1,2)
PNG_LIBS = -lpng

# A fused multiply-add would make values differ between processors.
COMMON_FLAGS = -Isrc -ffp-contract=off -fno-strict-aliasing \
	-Wall -Wextra -Wno-unused-parameter -Wno-declaration-after-statement
# Neither of the math flags changes a result; they let loops over floats be vectorised.
CORE_FLAGS = $(COMMON_FLAGS) -std=c11 -fno-math-errno -fno-trapping-math
SERVER_FLAGS = $(COMMON_FLAGS) -std=gnu11 -isystem $(includedir_server)
CLIENT_FLAGS = $(COMMON_FLAGS) -std=c11 -D_GNU_SOURCE -isystem $(includedir)
PROGRAM_FLAGS = $(CLIENT_FLAGS) -pthread $(GDAL_FLAGS) $(ECCODES_FLAGS) \
	-DSEACOW_VERSION='"$(EXTVERSION)"'
DRIVER_FLAGS = -Isrc -std=c++17 -Wall -Wextra $(GDAL_FLAGS)
TEST_FLAGS = $(CORE_FLAGS) -D_GNU_SOURCE -Itest
SANITIZE = -O1 -g1  -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

$(BUILD)/objects/src/core/%.o: FLAGS = $(CORE_FLAGS) -fvisibility=hidden -fPIC -O3
$(BUILD)/objects/src/png/%.o: FLAGS = $(CORE_FLAGS) -fvisibility=hidden
$(BUILD)/objects/src/pg/%.o: FLAGS = $(SERVER_FLAGS) -fno-semantic-interposition
$(BUILD)/objects/src/client/%.o: FLAGS = $(CLIENT_FLAGS) -fvisibility=hidden -fPIC
$(BUILD)/objects/src/cli/%.o: FLAGS = $(PROGRAM_FLAGS) -fvisibility=hidden
$(BUILD)/objects/test/%.o: FLAGS = $(TEST_FLAGS) -O3
$(BUILD)/objects/test/probe/%.o: FLAGS = $(SERVER_FLAGS) -fPIC
$(BUILD)/objects/test/probe/%.o: COUNT_LINES =

# For `make coverage`, whose C tests have no sanitizers and share the extension's objects.
ifdef COVERAGE
COUNT_LINES = -O1 -g0 --coverage
SANITIZE = $(COUNT_LINES)
override LDFLAGS += --coverage
endif

define compile
@mkdir -p $(@D)
$(CC) $(CPPFLAGS) $(CFLAGS) $(FLAGS) $(COUNT_LINES) -MMD -MP -c -o $@ $<
endef

$(BUILD)/objects/%.o: %.c
	$(compile)
$(BUILD)/objects/%.$(MAJOR).o: %.c
	$(compile)

$(BUILD)/sanitized/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(TEST_FLAGS) $(SANITIZE) $(COPT) -MMD -MP -c -o $@ $<

$(BUILD)/objects/libclient.a: $(call objects_of,$(CLIENT_SOURCES))
$(BUILD)/objects/libcore.a: $(call objects_of,$(CORE_SOURCES))
$(BUILD)/sanitized/libcore.a: $(CORE_SOURCES:%.c=$(BUILD)/$(if $(COVERAGE),objects,sanitized)/%.o)
$(BUILD)/%.a:
	rm -f $@
	$(AR) crs $@ $^

-include $(shell find $(BUILD)/objects $(BUILD)/sanitized -name '*.d' 2>/dev/null)

# The program, where GDAL is found

ifneq ($(and $(GDAL_LIBS),$(PROGRAM_SOURCES)),)
all: $(BUILD)/seacow
install: install-program
uninstall: uninstall-program
endif

# A test links it elsewhere.
PROGRAM_FILE = $(BUILD)/seacow
$(PROGRAM_FILE): $(call objects_of,$(PROGRAM_SOURCES) $(PNG_SOURCES)) \
		$(BUILD)/objects/libclient.a $(BUILD)/objects/libcore.a
	$(CC) $(CFLAGS) -pthread -o $@ $^ $(GDAL_LIBS) $(ECCODES_LIBS) $(LDFLAGS) $(LDFLAGS_EX) \
		-lpq $(PNG_LIBS) -lm

install-program: $(BUILD)/seacow
	$(MKDIR_P) '$(DESTDIR)$(bindir)' '$(DESTDIR)$(mandir)/man1'
	$(INSTALL_PROGRAM) $< '$(DESTDIR)$(bindir)/'
	$(INSTALL_DATA) docs/seacow.1 '$(DESTDIR)$(mandir)/man1/'

uninstall-program:
	rm -f '$(DESTDIR)$(bindir)/seacow' '$(DESTDIR)$(mandir)/man1/seacow.1'

# The GDAL driver, where a C++ compiler is found too. A plugin suits one release of GDAL, which looks
# in a folder named for it under GDAL_DRIVER_PATH.

DRIVER = $(BUILD)/gdal/$(GDAL_VERSION)/gdal_SEACOW.so
DRIVER_OBJECT = $(BUILD)/objects/src/gdal/driver.$(GDAL_VERSION).o

# GDAL 3.6 cannot be asked where its plugins are.
GDAL_PREFIX = $(shell $(GDAL_CONFIG) --prefix)
GDAL_PLUGIN_DIR ?= $(firstword $(filter /%,$(shell $(GDAL_CONFIG) --plugindir 2>/dev/null)) \
	$(wildcard $(GDAL_PREFIX)/lib/*/gdalplugins $(GDAL_PREFIX)/lib64/gdalplugins) \
	$(GDAL_PREFIX)/lib/gdalplugins)

ifneq ($(and $(GDAL_LIBS),$(shell command -v $(firstword $(CXX)))),)
all: driver
install: install-driver
uninstall: uninstall-driver
endif

driver: $(DRIVER)

$(DRIVER_OBJECT): src/gdal/driver.cpp
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(CXXFLAGS) $(DRIVER_FLAGS) $(COPT) -fPIC -fvisibility=hidden $(COUNT_LINES) \
		-MMD -MP -c -o $@ $<

$(DRIVER): $(DRIVER_OBJECT) $(BUILD)/objects/libclient.a $(BUILD)/objects/libcore.a
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -shared -o $@ $^ $(GDAL_LIBS) $(LDFLAGS) $(LDFLAGS_SL) -lpq -lm

install-driver: $(DRIVER)
	$(MKDIR_P) '$(DESTDIR)$(GDAL_PLUGIN_DIR)'
	$(INSTALL_SHLIB) $< '$(DESTDIR)$(GDAL_PLUGIN_DIR)/'

uninstall-driver:
	rm -f '$(DESTDIR)$(GDAL_PLUGIN_DIR)/$(notdir $(DRIVER))'

.PHONY: driver install-driver uninstall-driver

# Tests and benchmarks in C. Each test/unit/test_*.c is a program; the other files there serve all.

UNIT_SHARED = $(filter-out test/unit/test_%,$(UNIT_SOURCES))

unit-programs: $(patsubst test/%.c,$(BUILD)/%,$(filter-out $(UNIT_SHARED),$(UNIT_SOURCES)))

$(BUILD)/unit/%: $(BUILD)/sanitized/test/unit/%.o $(UNIT_SHARED:%.c=$(BUILD)/sanitized/%.o) \
		$(BUILD)/sanitized/libtargets.a $(BUILD)/sanitized/libcore.a
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) -o $@ $^ $(PNG_LIBS) -lm

# The fuzz targets. The unit tests replay them; `make fuzz` builds them with clang for libFuzzer.

$(BUILD)/sanitized/libtargets.a: $(patsubst %.c,$(BUILD)/sanitized/%.o,\
	$(filter-out %/libfuzzer.c,$(FUZZ_SOURCES)) \
	$(addprefix src/cli/base/,cf_time.c memory.c report.c text.c) src/client/locator.c)

$(BUILD)/fuzzer: $(BUILD)/sanitized/test/fuzz/libfuzzer.o $(BUILD)/sanitized/libtargets.a \
		$(patsubst %.c,$(BUILD)/sanitized/%.o,$(filter-out %/harness.c,$(UNIT_SHARED))) \
		$(BUILD)/sanitized/libcore.a
	$(CC) $(SANITIZE) -fsanitize=fuzzer -o $@ $^ -lm

# Tracing the comparisons in loops over cells would slow the fuzzer and teach it nothing.
ifdef FUZZING
SANITIZE += -fsanitize=fuzzer-no-link
$(addprefix $(BUILD)/sanitized/,test/%.o src/core/kernels/%.o src/core/base/%.o): \
	SANITIZE += -fno-sanitize-coverage=trace-cmp
endif

$(BUILD)/bench/codec: $(call objects_of,$(BENCH_SOURCES)) $(BUILD)/objects/libcore.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -o $@ $^ -lzstd -llz4 -lblosc -lm

$(BUILD)/bench/poll_probe.so: $(BUILD)/objects/test/probe/poll_probe.$(MAJOR).o
$(BUILD)/probe/hook_probe.$(MAJOR).so: $(BUILD)/objects/test/probe/hook_probe.$(MAJOR).o
$(BUILD)/%.so:
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -shared -o $@ $^ -lrt

.PHONY: unit-programs install-program uninstall-program

# Lint for C and C++. A stamp records each file that passed, and the object tracks the file's headers.

C_SOURCES = $(CORE_SOURCES) $(PNG_SOURCES) $(SERVER_SOURCES) $(UNIT_SOURCES) $(FUZZ_SOURCES) \
	$(BENCH_SOURCES) $(PROBE_SOURCES) $(CLIENT_SOURCES) \
	$(if $(GDAL_LIBS),$(PROGRAM_SOURCES) src/cli/read/grib_absent.c src/gdal/driver.cpp)

$(BUILD)/tidy/src/core/%: TIDY_FLAGS = $(CORE_FLAGS)
$(BUILD)/tidy/src/png/%: TIDY_FLAGS = $(CORE_FLAGS)
$(BUILD)/tidy/src/pg/%: TIDY_FLAGS = $(SERVER_FLAGS) -D_GNU_SOURCE
$(BUILD)/tidy/src/client/%: TIDY_FLAGS = $(CLIENT_FLAGS)
$(BUILD)/tidy/src/cli/%: TIDY_FLAGS = $(PROGRAM_FLAGS)
$(BUILD)/tidy/test/%: TIDY_FLAGS = $(TEST_FLAGS)
$(BUILD)/tidy/test/probe/%: TIDY_FLAGS = $(SERVER_FLAGS) -D_GNU_SOURCE

tidy: $(addprefix $(BUILD)/tidy/,\
	$(basename $(filter $(addsuffix %,$(or $(T),src test)),$(C_SOURCES))))

$(BUILD)/tidy/%: %.c $(BUILD)/objects/%.o .clang-tidy
	@mkdir -p $(@D)
	clang-tidy --quiet $< -- $(TIDY_FLAGS) -fno-caret-diagnostics
	@touch $@

$(BUILD)/tidy/src/gdal/driver: src/gdal/driver.cpp $(DRIVER_OBJECT) .clang-tidy
	@mkdir -p $(@D)
	clang-tidy --quiet $< -- $(DRIVER_FLAGS) -fno-caret-diagnostics
	@touch $@

.PHONY: tidy

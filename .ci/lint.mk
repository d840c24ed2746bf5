# `make lint` runs every linter. `make tidy/lib/base/geometry.c` runs clang-tidy on one file;
# `make format` rewrites the C sources in the project's style.
CLANG_FORMAT = clang-format-22
CLANG_TIDY = clang-tidy-22

source_files = $(shell cd $(srcdir) && find clients daemon lib tests -name node_modules -prune -o \
	-name build -prune -o -name '$(1)' ! -name '*.pb-c.*' ! -name '*_pb2.py' -print | sort)

# Unbounded, the path analysis spends most of its time inside Check's macros.
# The analyser does not know the va_start of C23, and would call every va_list uninitialised.
TIDY_FLAGS = $(DEFS) $(DEFAULT_INCLUDES) $(AM_CPPFLAGS) $(CPPFLAGS) $(TIDY_CPPFLAGS) $(NCURSES_CFLAGS) -std=c23 \
	-fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=10000 -D__builtin_c23_va_start=__builtin_va_start
# What a folder's own CPPFLAGS add, which clang-tidy needs too.
TIDY_CPPFLAGS =

lint: lint-format lint-python lint-shell lint-tidy

lint-format:
	$(AM_V_at)cd $(srcdir) && $(CLANG_FORMAT) --dry-run --Werror $(call source_files,*.[ch])

format:
	$(AM_V_at)cd $(srcdir) && $(CLANG_FORMAT) -i $(call source_files,*.[ch])

lint-python: $(BUILT_SOURCES)
	$(AM_V_at)cd $(srcdir) && $(PYTHON) -m flake8 $(call source_files,*.py)
	$(AM_V_at)cd $(srcdir) && set -- $(filter-out tests/%,$(call source_files,*.py)) && { test -z "$$*" || \
		$(PYTHON) -m mypy --cache-dir $(abs_builddir)/.mypy_cache --no-error-summary "$$@"; }

lint-shell:
	$(AM_V_at)cd $(srcdir) && set -- $(wildcard $(abs_srcdir)/bootstrap $(abs_srcdir)/.ci/run $(abs_srcdir)/.ci/count) \
		$(call source_files,*.sh) && { test -z "$$*" || shellcheck "$$@"; }

lint-tidy: $(BUILT_SOURCES)
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) --no-print-directory $(addprefix tidy/,$(call source_files,*.c))

tidy/%: $(BUILT_SOURCES)
	$(AM_V_at)$(CLANG_TIDY) --quiet $(srcdir)/$* -- $(TIDY_FLAGS)

.PHONY: lint lint-format lint-python lint-shell lint-tidy format

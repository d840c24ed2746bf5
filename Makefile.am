# Non-recursive: each folder's local.mk adds to the variables below.
ACLOCAL_AMFLAGS = -I .autotools

AM_CPPFLAGS = -D_GNU_SOURCE -include build-config.h -I$(top_srcdir)/lib -I$(top_srcdir) -I$(top_builddir) \
	$(ZMQ_CFLAGS) $(PROTOBUF_C_CFLAGS) $(UV_CFLAGS) $(LAPACKE_CFLAGS) $(INIH_CFLAGS) $(JANSSON_CFLAGS) \
	$(SODIUM_CFLAGS) $(SYSTEMD_CFLAGS)
# No -ffast-math: input checks rely on NaN. No fused multiply-add: a replay must match the flight bit for bit.
AM_CFLAGS = -std=c23 -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla $(WERROR) \
	-ffp-contract=off -fno-math-errno -pthread
AM_LDFLAGS = -Wl,--as-needed

bin_PROGRAMS =
bin_SCRIPTS =
noinst_PROGRAMS =
EXTRA_PROGRAMS =
check_PROGRAMS =
noinst_LIBRARIES =
check_LIBRARIES =
lib_LTLIBRARIES =
noinst_LTLIBRARIES =
man_MANS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST =
TESTS = $(check_PROGRAMS)

include .ci/lint.mk
include lib/base/local.mk
include lib/dwe/local.mk
include lib/paper/local.mk
include lib/motion/local.mk
include lib/estimator/local.mk
include lib/link/local.mk
include lib/devices/local.mk
include lib/engine/local.mk
include lib/text/local.mk
include lib/config/local.mk
include lib/logs/local.mk
include lib/flight/local.mk
include lib/check/local.mk
include lib/sim/local.mk
include proto/local.mk
include lib/client/local.mk
include daemon/local.mk
include clients/sriboctl/local.mk
include clients/sribo-flight/local.mk
include clients/sribo-sim/local.mk
include clients/sribo-formation/local.mk
include clients/python/local.mk
include clients/cmake/local.mk
include clients/completion/local.mk
include systemd/local.mk
include docs/man/local.mk
include tests/support/local.mk
include tests/scenario/local.mk
include tests/system/local.mk
include tests/fuzz/local.mk
include tests/bench/local.mk
include tests/campaign/local.mk
include tests/formation/local.mk

# Folders go into the archive whole, less what a build or a test run left in them.
EXTRA_DIST += bootstrap tests/system .clang-format .clang-tidy .flake8 .mypy.ini
dist-hook:
	find $(distdir) -depth \( -name __pycache__ -o -name .pytest_cache -o -name .deps -o -name .libs \
		-o -name .dirstamp -o -name '*.o' \) -exec rm -rf {} +
	cd $(distdir) && rm -f $(CLEANFILES) $(noinst_PROGRAMS) $(check_PROGRAMS)
include tests/platform/local.mk

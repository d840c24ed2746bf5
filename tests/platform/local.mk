# Tests that need another processor or a whole system. `./bootstrap packages emulation package` installs
# their tools.
EXTRA_DIST += tests/platform

# Those of the mathematics: every Check program whose name or folder says so.
ESTIMATOR_TESTS = $(PAPER_TESTS) tests/unit/test_geometry

# Denverton is an Atom: SSE4.2 and no AVX. OpenBLAS may be told to use more, so the reference BLAS stands in.
REFERENCE_LAPACK = /usr/lib/x86_64-linux-gnu/blas:/usr/lib/x86_64-linux-gnu/lapack
check-atom: $(BUILT_SOURCES)
	$(MAKE) $(AM_MAKEFLAGS) check-TESTS TESTS="$(ESTIMATOR_TESTS)" check_PROGRAMS="$(ESTIMATOR_TESTS)" \
		LOG_COMPILER="qemu-x86_64 -cpu Denverton,check=off -E LD_LIBRARY_PATH=$(REFERENCE_LAPACK)"

check-aarch64:
	+$(abs_srcdir)/tests/platform/aarch64.sh $(abs_srcdir) $(ESTIMATOR_TESTS)

.PHONY: check-atom check-aarch64

# Tests that need another processor or a whole system. `./bootstrap packages emulation package` installs
# their tools.
EXTRA_DIST += tests/platform debian

# Those of the mathematics, less the two-hour flight.
ESTIMATOR_TESTS = $(PAPER_TESTS) $(DWE_TESTS) $(SCENARIO_TESTS) tests/unit/test_geometry

# Denverton is an Atom: SSE4.2 and no AVX. OpenBLAS may be told to use more, so the reference BLAS stands in.
REFERENCE_LAPACK = /usr/lib/x86_64-linux-gnu/blas:/usr/lib/x86_64-linux-gnu/lapack
check-atom: $(BUILT_SOURCES)
	$(MAKE) $(AM_MAKEFLAGS) check-TESTS TESTS="$(ESTIMATOR_TESTS)" check_PROGRAMS="$(ESTIMATOR_TESTS)" \
		LOG_COMPILER="qemu-x86_64 -cpu Denverton,check=off -E LD_LIBRARY_PATH=$(REFERENCE_LAPACK)"

check-aarch64:
	+$(abs_srcdir)/tests/platform/aarch64.sh $(abs_srcdir) $(ESTIMATOR_TESTS)

# Builds the Debian packages in deb/, from what the source archive holds. The tests are `make check`'s job.
# configure has accepted the compiler, which need not come from a Debian package.
deb:
	rm -rf deb && mkdir deb
	$(MAKE) $(AM_MAKEFLAGS) distdir
	mv $(distdir) deb/ && chmod -R u+w deb
	cd deb/$(distdir) && MAKEFLAGS= CC="$(CC)" DEB_BUILD_OPTIONS="nocheck $$DEB_BUILD_OPTIONS" \
		dpkg-buildpackage -b --no-sign --build-profiles=pkg.sribo.own-compiler
	rm -rf deb/$(distdir)

check-container: deb
	lintian --allow-root --fail-on error deb/*.changes
	$(srcdir)/tests/platform/container.sh deb

# The same for 64-bit Arm, in deb-arm64/, on a computer of any kind.
deb-arm64:
	$(MAKE) $(AM_MAKEFLAGS) distdir
	$(srcdir)/tests/platform/arm64-packages.sh build $(distdir)
	chmod -R u+w $(distdir) && rm -rf $(distdir)

check-deb-arm64: deb-arm64 all
	$(srcdir)/tests/platform/arm64-packages.sh check

distclean-local:
	rm -rf --one-file-system deb deb-arm64 build-aarch64 build-arm64-root tests/ros2

.PHONY: check-atom check-aarch64 deb check-container deb-arm64 check-deb-arm64

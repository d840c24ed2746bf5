cmakedir = $(libdir)/cmake/sribo
nodist_cmake_DATA = clients/cmake/sribo-config.cmake clients/cmake/sribo-config-version.cmake
clients/cmake/%.cmake: clients/cmake/%.cmake.in Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(SED) -e 's|@libdir[@]|$(libdir)|' -e 's|@includedir[@]|$(includedir)|' \
		-e 's|@cmakedir[@]|$(cmakedir)|' -e 's|@VERSION[@]|$(VERSION)|' $< >$@

EXTRA_DIST += clients/cmake/sribo-config.cmake.in clients/cmake/sribo-config-version.cmake.in
CLEANFILES += $(nodist_cmake_DATA)

# The system tests mostly sleep, so far more run at once than there are processors.
SYSTEM_TEST_JOBS = 10
PYTEST_FLAGS =

BUILT_SOURCES += tests/system/sribo_pb2.py
CLEANFILES += tests/system/sribo_pb2.py
tests/system/sribo_pb2.py: proto/sribo.proto
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(PROTOC) -I$(srcdir)/proto --python_out=$(@D) $(srcdir)/proto/sribo.proto

# One test alone: make check-system SYSTEM_TEST_JOBS=0 PYTEST_FLAGS='-k NAME'
.PHONY: check-system
check-system: all
	SRIBO_BUILD=$(abs_top_builddir) $(PYTHON) -B -m pytest -q -n $(SYSTEM_TEST_JOBS) \
		$(abs_top_srcdir)/tests/system $(PYTEST_FLAGS)

check-local: check-system

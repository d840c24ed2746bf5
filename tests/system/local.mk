# The system tests mostly sleep, so far more run at once than there are processors.
SYSTEM_TEST_JOBS = 10
PYTEST_FLAGS =

BUILT_SOURCES += tests/system/sribo_pb2.py
CLEANFILES += tests/system/sribo_pb2.py
tests/system/sribo_pb2.py: proto/sribo.proto
	$(AM_V_GEN)$(MKDIR_P) $(@D) && $(PROTOC) -I$(srcdir)/proto --python_out=$(@D) $(srcdir)/proto/sribo.proto

# One test alone: make check-system SYSTEM_TEST_JOBS=0 PYTEST_FLAGS='-k NAME'
# No plug-in is loaded unasked: a shell that is set up for ROS 2 brings its own, which fail with other versions of pytest.
.PHONY: check-system
check-system: all
	SRIBO_BUILD=$(abs_top_builddir) PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(PYTHON) -B -m pytest -q -p xdist.plugin \
		-n $(SYSTEM_TEST_JOBS) $(abs_top_srcdir)/tests/system $(PYTEST_FLAGS)

check-local: check-system

# Recordings: the part of libflight that writes, mends, replays and exports MCAP files.
lib_libflight_a_SOURCES += \
	lib/flight/align.c lib/flight/align.h lib/flight/buffer.c lib/flight/buffer.h lib/flight/export.c \
	lib/flight/export.h lib/flight/mcap.h lib/flight/mcap_index.c lib/flight/mcap_index.h \
	lib/flight/mcap_mender.c lib/flight/mcap_reader.c lib/flight/mcap_record.h lib/flight/mcap_writer.c \
	lib/flight/playback.c lib/flight/playback.h lib/flight/record.c lib/flight/record.h \
	lib/flight/recording.h lib/flight/recording_reader.c lib/flight/recording_writer.c lib/flight/run.c \
	lib/flight/run.h lib/flight/run_summary.c lib/flight/run_summary.h lib/flight/scene.c \
	lib/flight/scene.h lib/flight/viewer.c lib/flight/viewer.h
nodist_lib_libflight_a_SOURCES = \
	proto/recording.pb-c.c proto/recording.pb-c.h proto/viewer/foxglove.pb-c.c proto/viewer/foxglove.pb-c.h \
	proto/viewer/plots.pb-c.c proto/viewer/plots.pb-c.h proto/viewer/time.pb-c.c proto/viewer/time.pb-c.h

# Standard input as the body of a C array.
AS_C_BYTES = od -An -v -tu1 | $(SED) 's/[0-9][0-9]*/&,/g'

RECORDING_DESCRIPTORS = proto/recording.descriptors proto/viewer/foxglove.descriptors \
	proto/viewer/plots.descriptors
recording_protodir = $(pkgdatadir)
dist_recording_proto_DATA = proto/recording.proto
EXTRA_DIST += proto/viewer/foxglove.proto proto/viewer/plots.proto proto/viewer/time.proto
BUILT_SOURCES += $(nodist_lib_libflight_a_SOURCES) $(RECORDING_DESCRIPTORS)
CLEANFILES += $(nodist_lib_libflight_a_SOURCES) $(RECORDING_DESCRIPTORS)

# The generated code names its headers from proto/, and the sources name them from the top.
proto/%.pb-c.c proto/%.pb-c.h: proto/%.proto
	$(AM_V_GEN)$(MKDIR_P) proto && $(PROTOC_C) -I$(srcdir)/proto --c_out=proto $(srcdir)/proto/$*.proto && \
	$(SED) -i 's|^#include "viewer/|#include "proto/viewer/|' proto/$*.pb-c.h proto/$*.pb-c.c

# The schemas that recordings carry.
proto/%.descriptors: proto/%.proto
	$(AM_V_GEN)$(MKDIR_P) $(@D) && \
	$(PROTOC) -I$(srcdir)/proto --include_imports --descriptor_set_out=$@.set $(srcdir)/proto/$*.proto && \
	<$@.set $(AS_C_BYTES) >$@.new && rm $@.set && mv $@.new $@

check_PROGRAMS += tests/unit/test_flight_recording tests/unit/test_flight_runs
tests_unit_test_flight_recording_LDADD = tests/libscratch.a $(TEST_LIBS) $(SWARM_LIBS) $(REPLAY_LIBS)
tests_unit_test_flight_runs_LDADD = tests/libscratch.a $(TEST_LIBS) $(REPLAY_LIBS)

# Fetches the independent MCAP reader and Foxglove's schemas from npm. The tests that use them are skipped
# until this has run.
.PHONY: mcap-reader
mcap-reader: tests/mcap-reader/fetched
tests/mcap-reader/fetched: tests/mcap/package.json
	$(AM_V_GEN)$(MKDIR_P) $(@D) && cat $(srcdir)/tests/mcap/package.json >$(@D)/package.json && cd $(@D) && \
	npm install --engine-strict --loglevel=error --ignore-scripts --no-audit --no-fund \
		--no-package-lock && touch $(@F)
EXTRA_DIST += tests/mcap/package.json tests/mcap/read.js

noinst_LIBRARIES += lib/libflight.a
lib_libflight_a_SOURCES = \
	lib/flight/align.c lib/flight/align.h lib/flight/buffer.c lib/flight/buffer.h lib/flight/calibrate.c \
	lib/flight/calibrate.h lib/flight/export.c lib/flight/export.h lib/flight/fit.c lib/flight/fit.h \
	lib/flight/folder.c lib/flight/folder.h lib/flight/folder_writer.c lib/flight/folder_writer.h \
	lib/flight/columns.c lib/flight/columns.h lib/flight/mcap.h lib/flight/mcap_reader.c \
	lib/flight/mcap_writer.c lib/flight/merge.c lib/flight/merge.h lib/flight/moments.c \
	lib/flight/moments.h lib/flight/node.c lib/flight/node.h lib/flight/playback.c lib/flight/playback.h \
	lib/flight/record.c lib/flight/record.h lib/flight/recording.h lib/flight/recording_reader.c \
	lib/flight/recording_writer.c lib/flight/reference.c lib/flight/reference.h lib/flight/replay.c \
	lib/flight/replay.h lib/flight/run.c lib/flight/run.h lib/flight/sink.h lib/flight/survey.c \
	lib/flight/survey.h lib/flight/truth.c lib/flight/truth.h lib/flight/warnings.c lib/flight/warnings.h
nodist_lib_libflight_a_SOURCES = proto/recording.pb-c.c proto/recording.pb-c.h
FLIGHT_LIBS = lib/libflight.a $(TEXT_LIBS) $(PROTOBUF_C_LIBS)
# What replaying, exporting and calibrating need as well.
REPLAY_LIBS = $(FLIGHT_LIBS) $(CONFIG_LIBS) $(LINK_LIBS) $(ENGINE_LIBS) $(LAPACKE_LIBS)

# Standard input as the body of a C array.
AS_C_BYTES = od -An -v -tu1 | $(SED) 's/[0-9][0-9]*/&,/g'

RECORDING_GENERATED = proto/recording.pb-c.c proto/recording.pb-c.h proto/recording.descriptors
recording_protodir = $(pkgdatadir)
dist_recording_proto_DATA = proto/recording.proto
BUILT_SOURCES += $(RECORDING_GENERATED)
CLEANFILES += $(RECORDING_GENERATED)

proto/recording.pb-c.c: proto/recording.proto
	$(AM_V_GEN)$(MKDIR_P) proto && $(PROTOC_C) -I$(srcdir)/proto --c_out=proto $(srcdir)/proto/recording.proto

proto/recording.pb-c.h: proto/recording.pb-c.c
	@test -f $@ || { rm -f $<; $(MAKE) $(AM_MAKEFLAGS) $<; }

# The schema that every recording carries.
proto/recording.descriptors: proto/recording.proto
	$(AM_V_GEN)$(MKDIR_P) proto && \
	$(PROTOC) -I$(srcdir)/proto --descriptor_set_out=$@.set $(srcdir)/proto/recording.proto && \
	<$@.set $(AS_C_BYTES) >$@.new && rm $@.set && mv $@.new $@

check_LIBRARIES += tests/libscratch.a
tests_libscratch_a_SOURCES = tests/support/scratch.c tests/support/scratch.h

check_PROGRAMS += tests/unit/test_flight_folder tests/unit/test_flight_recording
tests_unit_test_flight_folder_LDADD = tests/libscratch.a $(TEST_LIBS) $(REPLAY_LIBS)
tests_unit_test_flight_recording_LDADD = tests/libscratch.a $(TEST_LIBS) $(SWARM_LIBS) $(REPLAY_LIBS)

# Fetches the independent MCAP reader from npm. The test that uses it is skipped until this has run.
.PHONY: mcap-reader
mcap-reader: tests/mcap-reader/fetched
tests/mcap-reader/fetched: tests/mcap/package.json
	$(AM_V_GEN)$(MKDIR_P) $(@D) && cat $(srcdir)/tests/mcap/package.json >$(@D)/package.json && cd $(@D) && \
	npm install --loglevel=error --ignore-scripts --no-audit --no-fund --no-package-lock && touch $(@F)
EXTRA_DIST += tests/mcap/package.json tests/mcap/read.js

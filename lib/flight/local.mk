noinst_LIBRARIES += lib/libflight.a
lib_libflight_a_SOURCES = \
	lib/flight/buffer.c lib/flight/buffer.h lib/flight/folder.c lib/flight/folder.h \
	lib/flight/folder_writer.c lib/flight/folder_writer.h lib/flight/layout.c lib/flight/layout.h \
	lib/flight/mcap.h lib/flight/mcap_reader.c lib/flight/mcap_writer.c lib/flight/merge.c \
	lib/flight/merge.h lib/flight/node.c lib/flight/node.h lib/flight/record.c lib/flight/record.h \
	lib/flight/recording.h lib/flight/recording_reader.c lib/flight/recording_writer.c lib/flight/replay.c \
	lib/flight/replay.h lib/flight/sink.h lib/flight/survey.c lib/flight/survey.h
nodist_lib_libflight_a_SOURCES = proto/recording.pb-c.c proto/recording.pb-c.h
FLIGHT_LIBS = lib/libflight.a $(TEXT_LIBS) $(PROTOBUF_C_LIBS)

RECORDING_GENERATED = proto/recording.pb-c.c proto/recording.pb-c.h proto/recording.descriptors
recording_protodir = $(pkgdatadir)
dist_recording_proto_DATA = proto/recording.proto
BUILT_SOURCES += $(RECORDING_GENERATED)
CLEANFILES += $(RECORDING_GENERATED)

proto/recording.pb-c.c: proto/recording.proto
	$(AM_V_GEN)$(MKDIR_P) proto && $(PROTOC_C) -I$(srcdir)/proto --c_out=proto $(srcdir)/proto/recording.proto

proto/recording.pb-c.h: proto/recording.pb-c.c
	@test -f $@ || { rm -f $<; $(MAKE) $(AM_MAKEFLAGS) $<; }

# The schema that every recording carries, as the bytes of a C array.
proto/recording.descriptors: proto/recording.proto
	$(AM_V_GEN)$(MKDIR_P) proto && \
	$(PROTOC) -I$(srcdir)/proto --descriptor_set_out=$@.set $(srcdir)/proto/recording.proto && \
	od -An -v -tu1 $@.set | $(SED) 's/[0-9][0-9]*/&,/g' >$@.new && rm $@.set && mv $@.new $@

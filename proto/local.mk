# A libtool convenience library, so that the shared client library can take it in.
noinst_LTLIBRARIES += proto/libproto.la
proto_libproto_la_SOURCES = proto/names.h
nodist_proto_libproto_la_SOURCES = proto/sribo.pb-c.c proto/sribo.pb-c.h
proto_libproto_la_LIBADD = $(PROTOBUF_C_LIBS)
PROTO_LIBS = proto/libproto.la

dist_pkgdata_DATA = proto/sribo.proto
BUILT_SOURCES += proto/sribo.pb-c.c proto/sribo.pb-c.h
CLEANFILES += proto/sribo.pb-c.c proto/sribo.pb-c.h

proto/sribo.pb-c.c: proto/sribo.proto
	$(AM_V_GEN)$(MKDIR_P) proto && $(PROTOC_C) -I$(srcdir)/proto --c_out=proto $(srcdir)/proto/sribo.proto

proto/sribo.pb-c.h: proto/sribo.pb-c.c
	@test -f $@ || { rm -f $<; $(MAKE) $(AM_MAKEFLAGS) $<; }

noinst_LIBRARIES += lib/libframing.a
lib_libframing_a_SOURCES = lib/framing/framer.c lib/framing/framer.h
FRAMING_LIBS = lib/libframing.a

noinst_LIBRARIES += lib/libconfig.a
lib_libconfig_a_SOURCES = lib/config/keys.c lib/config/keys.h
CONFIG_LIBS = lib/libconfig.a $(ZMQ_LIBS)

noinst_LIBRARIES += lib/libconfig.a
lib_libconfig_a_SOURCES = lib/config/address.c lib/config/address.h lib/config/config.c lib/config/config.h \
	lib/config/keys.c lib/config/keys.h lib/config/options.c lib/config/options.h lib/config/parse.c \
	lib/config/rules.c lib/config/rules.h lib/config/signing_key.c lib/config/signing_key.h \
	lib/config/slips.c lib/config/slips.h lib/config/value.c
CONFIG_LIBS = lib/libconfig.a $(TEXT_LIBS) $(DEVICES_LIBS) $(ENGINE_LIBS) $(INIH_LIBS) $(ZMQ_LIBS)

check_PROGRAMS += tests/unit/test_config
tests_unit_test_config_CPPFLAGS = $(AM_CPPFLAGS) -DSOURCE_DIR='"$(abs_top_srcdir)"'
tests_unit_test_config_LDADD = $(TEST_LIBS) $(CONFIG_LIBS)
TIDY_CPPFLAGS += -DSOURCE_DIR='"."'
man_MANS += docs/man/sribod.conf.5

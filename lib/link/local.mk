include lib/framing/local.mk

noinst_LIBRARIES += lib/liblink.a
lib_liblink_a_SOURCES = \
	lib/link/budget.c lib/link/budget.h lib/link/link.c lib/link/link.h lib/link/message.h \
	lib/link/packet.c lib/link/packet.h lib/link/sender.c lib/link/sender.h
LINK_LIBS = lib/liblink.a $(FRAMING_LIBS) $(SODIUM_LIBS)

check_PROGRAMS += tests/unit/test_link
tests_unit_test_link_LDADD = $(TEST_LIBS) $(LINK_LIBS) $(BASE_LIBS)

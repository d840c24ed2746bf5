noinst_LIBRARIES += lib/libtext.a
lib_libtext_a_SOURCES = lib/text/cells.c lib/text/cells.h lib/text/error.c lib/text/error.h \
	lib/text/header.c lib/text/header.h lib/text/layout.c lib/text/layout.h lib/text/number.c \
	lib/text/number.h lib/text/progress.c lib/text/progress.h lib/text/reader.c lib/text/reader.h \
	lib/text/table.c lib/text/table.h
TEXT_LIBS = lib/libtext.a $(CSV_LIBS) -lm

check_PROGRAMS += tests/unit/test_text
tests_unit_test_text_LDADD = $(TEST_LIBS) $(TEXT_LIBS)

/* The main() of every Check program. A test file defines add_tests() and nothing else. */
#ifndef SRIBO_TESTS_RUNNER_H
#define SRIBO_TESTS_RUNNER_H

#include <check.h>

void add_tests(TCase *tests);

/* The path of a file under $SRIBO_TEST_DATA, valid until the next call. */
const char *test_data_path(const char *relative);
/* Call from add_tests(): ends the program as skipped if $SRIBO_TEST_DATA is unset. */
void require_test_data(void);

#endif

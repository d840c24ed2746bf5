#include "tests/support/runner.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#define EXIT_SKIPPED 77 /* Automake's convention */
#define HANG_TIMEOUT_S 600

const char *test_data_path(const char *relative)
{
    static char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s/%s", getenv("SRIBO_TEST_DATA"), relative);
    return path;
}

void require_test_data(void)
{
    const char *root = getenv("SRIBO_TEST_DATA");
    if (root && *root)
        return;
    puts("skipped: SRIBO_TEST_DATA is not set");
    exit(EXIT_SKIPPED);
}

int main(void)
{
    Suite *suite = suite_create(program_invocation_short_name);
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, HANG_TIMEOUT_S);
    suite_add_tcase(suite, tests);
    add_tests(tests);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner) > 0 || srunner_ntests_run(runner) == 0;
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

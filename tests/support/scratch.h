/* A folder of a test's own, removed when the test's process ends. */
#ifndef SRIBO_TESTS_SCRATCH_H
#define SRIBO_TESTS_SCRATCH_H

#include <stddef.h>

/* The path of `name` in it; "" names the folder. Valid for the next seven calls. */
char *scratch_path(const char *name);
/* Both return scratch_path(name). */
char *scratch_write(const char *name, const void *bytes, size_t len);
char *scratch_text(const char *name, const char *text);

#endif

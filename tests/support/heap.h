/* Watches the whole process's use of the heap, that of the C library and LAPACK included. */
#ifndef SRIBO_TESTS_HEAP_H
#define SRIBO_TESTS_HEAP_H

#include <stddef.h>
#include <stdint.h>

/* Calls that allocated, since the program began. Not for programs that allocate on several threads. */
uint64_t heap_allocations(void);
size_t heap_bytes_in_use(void);

#endif

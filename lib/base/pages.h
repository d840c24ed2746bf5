/* Memory becomes resident when it is first touched. Left to chance, a process would seem to grow for hours;
 * done at once, it would hold up the event loop. */
#ifndef SRIBO_BASE_PAGES_H
#define SRIBO_BASE_PAGES_H

#include <stddef.h>

#define PAGE_BYTES 4096
#define WARM_PAGES 16

/* Touches the end of the first *cold_bytes of `memory`, changing nothing, and takes that off *cold_bytes.
 * Returns false if there were none. */
static inline bool pages_warm(void *memory, size_t *cold_bytes)
{
    volatile char *bytes = memory;
    bool cold = *cold_bytes > 0;
    for (int page = 0; page < WARM_PAGES && *cold_bytes; page++) {
        bytes[*cold_bytes - 1] |= 0;
        *cold_bytes -= *cold_bytes < PAGE_BYTES ? *cold_bytes : PAGE_BYTES;
    }
    return cold;
}

#endif

/* Finds frames in a byte stream that has no escaping, whatever the chunking and the garbage between them.
 * After any failure the search resumes one byte past the false start. */
#ifndef SRIBO_FRAMING_FRAMER_H
#define SRIBO_FRAMING_FRAMER_H

#include <stddef.h>
#include <stdint.h>

enum frame_verdict {
    FRAME_NONE,     /* no frame starts here */
    FRAME_PARTIAL,  /* one may, but more bytes are needed */
    FRAME_BAD,      /* a complete one whose check fails */
    FRAME_PROBABLE, /* a complete one that cannot be checked in full: skipped, unless it hides a good one */
    FRAME_GOOD
};

struct frame_format {
    /* Judges the `len` bytes (one or more) at `bytes`. Sets `size` for a complete frame. */
    enum frame_verdict (*judge)(const void *context, const uint8_t *bytes, size_t len, size_t *size);
    void (*deliver)(void *context, const uint8_t *frame, size_t size);
    /* How long a partial frame may hold back a good one behind it. Zero suits formats whose payloads never
     * look like frames. */
    int64_t patience_ns;
};

struct frame_counts {
    uint64_t good, probable, bad;
    uint64_t noise_bytes;
};

/* Set the first five members and zero the rest. */
struct framer {
    const struct frame_format *format;
    void *context;
    struct frame_counts *counts;
    uint8_t *buffer;
    size_t capacity; /* twice the longest frame, or more */

    size_t len;
    int64_t waiting_since_ns;
};

/* With no bytes, this only lets time pass. */
void framer_feed(struct framer *framer, int64_t now_ns, const uint8_t *bytes, size_t len);
/* Ends the stream: delivers what a partial frame held back and counts the rest as noise. */
void framer_flush(struct framer *framer);

#endif

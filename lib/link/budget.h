/* How often, and how large, a drone may send through its radio. */
#ifndef SRIBO_LINK_BUDGET_H
#define SRIBO_LINK_BUDGET_H

#include <stddef.h>
#include <stdint.h>

/* All zero describes UDP, which has no limit. */
struct link_line {
    unsigned baud;              /* of the radio's serial port */
    double cycle_hz;            /* 0 if not yet known: the fastest that a net of this size can have */
    unsigned nodes;             /* this one included */
    double ranging_bytes_per_s; /* 0 if not measured: worked out from the two above */
    bool keyed;
};

struct link_budget {
    int64_t interval_ns; /* 0.1 s at the least, and 2 s at the most */
    size_t packet_size;  /* for link_body_room() */
    bool overloaded;     /* even that is more than the line carries: raise the baud rate */
};

/* At most one packet per radio cycle, and with every node sending alike, at most 85 % of the serial line.
 * Packets shrink before they become fewer. */
struct link_budget link_budget(const struct link_line *line);

#endif

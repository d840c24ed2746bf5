/* A simulated flight as the bytes that one drone's LinkTrack and PX4 autopilot would send it. */
#ifndef SRIBO_BENCH_WIRE_H
#define SRIBO_BENCH_WIRE_H

#include <stddef.h>
#include <stdint.h>

#define WIRE_MARKED_PEER 2

enum wire_port {
    WIRE_RADIO,
    WIRE_AUTOPILOT,
    WIRE_PORTS
};

struct wire_frame {
    int64_t t_ns; /* from the flight's start */
    enum wire_port port;
    double marked_range_m; /* in a ranging frame, the range to WIRE_MARKED_PEER; else NaN */
    size_t len;
    uint8_t *bytes;
};

struct wire {
    size_t count;
    struct wire_frame *frames;
};

/* Drone 1 among `peers` others, all with flow and a rangefinder. */
struct wire wire_record(int peers, double duration_s);
void wire_free(struct wire *wire);

#endif

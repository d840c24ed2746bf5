/* A home-made radio's side of Sribo's lines of text. */
#ifndef SRIBO_SIM_LINES_H
#define SRIBO_SIM_LINES_H

#include "devices/line_radio.h"
#include "devices/linktrack.h"
#include "sim/sim.h"

/* What the host has written of a line so far. Start from all zero. */
struct lines_input {
    size_t len;
    char text[TEXT_REPORT_MAX];
};

/* Writes as lines the ranges or the user data that a LinkTrack would report in `frame`, and returns their
 * length. Lines that do not fit are lost. */
size_t lines_encode(const struct linktrack_frame *frame, uint8_t *out, size_t room);
/* Broadcasts the packet of each `send` line. */
void lines_send(struct lines_input *input, const uint8_t *bytes, size_t len, struct sim *sim, size_t node);

#endif

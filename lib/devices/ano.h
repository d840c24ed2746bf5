/* Frames of the ANO optical flow sensor, protocol v4.0. Axes are forward-left-up. */
#ifndef SRIBO_DEVICES_ANO_H
#define SRIBO_DEVICES_ANO_H

#include "framing/framer.h"

#define ANO_FRAME_MAX 261

enum ano_type {
    ANO_FLOW_RAW,   /* pixels, with rotation: not decoded, and encoded as no movement */
    ANO_FLOW,       /* rotation removed */
    ANO_FLOW_FUSED, /* smoothed with the sensor's own IMU */
    ANO_DISTANCE,
    ANO_OTHER /* not decoded, and encoded as an empty IMU frame */
};

struct ano_frame {
    enum ano_type type;
    bool valid;
    double vel_mps[2]; /* cm/s on the wire */
    uint8_t quality;
    double distance_m; /* cm on the wire */
};

/* For struct frame_format; takes no context. */
enum frame_verdict ano_judge(const void *context, const uint8_t *bytes, size_t len, size_t *size);
/* Takes a frame that was judged good. */
void ano_decode(const uint8_t *bytes, struct ano_frame *out);
/* Returns the frame's size. */
size_t ano_encode(const struct ano_frame *frame, uint8_t out[ANO_FRAME_MAX]);

#endif

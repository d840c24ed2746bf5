/* Samples on their way to the daemon's feed. None is kept for a daemon that is not there. */
#ifndef SRIBO_CLIENT_FEEDER_H
#define SRIBO_CLIENT_FEEDER_H

#include "client/channel.h"

/* Start from all zeros, with the channel initialised. */
struct feeder {
    struct channel channel;
    uint64_t sender; /* 0 before the first sample */
    double sent_s;   /* when a sample last left, or the socket was made */
};

#endif

/* The parts of the interface that sribo.proto cannot hold. */
#ifndef SRIBO_PROTO_NAMES_H
#define SRIBO_PROTO_NAMES_H

#include <inttypes.h>

#define DEFAULT_PUBLISH_ENDPOINT "ipc:///run/sribo/estimates"
#define DEFAULT_QUERY_ENDPOINT "ipc:///run/sribo/query"

#define TOPIC_SWARM "swarm/"
#define TOPIC_PEER_PREFIX "peer/"
#define TOPIC_PEER_FORMAT TOPIC_PEER_PREFIX "%" PRIu32 "/"
#define TOPIC_SIZE sizeof(TOPIC_PEER_PREFIX "4294967295/")

#define REQUEST_MAX_BYTES 1024

#endif

/* The parts of the interface that sribo.proto cannot hold. */
#ifndef SRIBO_PROTO_NAMES_H
#define SRIBO_PROTO_NAMES_H

#include <inttypes.h>

#define DEFAULT_PUBLISH_ENDPOINT "ipc:///run/sribo/estimates"
#define DEFAULT_QUERY_ENDPOINT "ipc:///run/sribo/query"
#define DEFAULT_FEED_ENDPOINT "ipc:///run/sribo/feed" /* the clients'; the daemon has none */

#define TOPIC_SWARM "swarm/"
#define TOPIC_POSITION "position/"
#define TOPIC_PEER_PREFIX "peer/"
#define TOPIC_PEER_FORMAT TOPIC_PEER_PREFIX "%" PRIu32 "/"
#define TOPIC_SIZE sizeof(TOPIC_PEER_PREFIX "4294967295/")

#define REQUEST_MAX_BYTES 1024
#define FEED_MAX_BYTES 1024
#define QUATERNION_TOLERANCE 0.1 /* of a fed attitude's length from 1 */

#endif

/* sriboctl's JSON. Members are only ever added. Unknown is null. */
#ifndef SRIBO_SRIBOCTL_JSON_H
#define SRIBO_SRIBOCTL_JSON_H

#include <jansson.h>

#include "clients/sriboctl/view.h"

json_t *peer_to_json(const struct peer_view *view);
json_t *swarm_to_json(const struct swarm_view *swarm);
json_t *position_to_json(const struct sribo_position *own);
/* Follows the schema, so that a new field appears by itself. Lists of counters and of rates become objects
 * by name, vectors become arrays, and enumerations and sensors become lower-case names. */
json_t *message_to_json(const ProtobufCMessage *message);

/* Prints one line and frees the document. Returns the exit status. */
int print_json(json_t *document);

#endif

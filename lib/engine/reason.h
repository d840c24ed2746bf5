/* Says why a peer that has a position and fresh input is not `tracking`. */
#ifndef SRIBO_ENGINE_REASON_H
#define SRIBO_ENGINE_REASON_H

#include "engine/own.h"
#include "engine/peer.h"

enum peer_reason reason_for_converging(const struct peer *peer, const struct own *own, const struct fix *fix);

#endif

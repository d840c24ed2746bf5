/* Rivals that share the leader's past. When a peer crosses a plane in which all the recent motion lies, the
 * ranges cannot say whether it went through or bounced back; the leader has silently chosen one. */
#ifndef SRIBO_ESTIMATOR_FORK_H
#define SRIBO_ESTIMATOR_FORK_H

#include "estimator/bank.h"

/* Adds the leader's mirror image, from where `member` came nearest to the mirror. That is the level plane, or
 * else the upright one along the member's recent motion. Returns false if there is no room or no crossing. */
bool fork_leader(struct bank *bank, int member, bool level);

#endif

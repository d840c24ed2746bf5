/* What to do about a peer that is not tracking. */
#ifndef SRIBO_SRIBOCTL_ADVICE_H
#define SRIBO_SRIBOCTL_ADVICE_H

#include <sribo/client.h>

/* A sentence for the pilot; NULL if there is nothing to do, or the reason is a later daemon's. */
const char *advice_for(enum sribo_reason reason);

#endif

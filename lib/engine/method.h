/* The two ways to locate a peer, as one table of functions. The engine chooses once, and never asks again. */
#ifndef SRIBO_ENGINE_METHOD_H
#define SRIBO_ENGINE_METHOD_H

#include "engine/estimate.h"
#include "engine/settings.h"

struct epoch;
struct own;
struct peer;
struct workspace;

struct method {
    bool refines;   /* its peers can sit in neighbourhoods */
    bool wants_raw; /* it needs the peers' sensors as they are */

    /* Returns 0 or -ENOMEM. release() follows in either case. */
    int (*init)(struct peer *peer, const struct engine_settings *settings);
    void (*release)(struct peer *peer);
    /* Returns whether there was a position to forget. */
    bool (*forget)(struct peer *peer);
    /* After forget(): starts from a position that holds at t_ns, when both robots' motion is known. */
    void (*place)(struct peer *peer, const struct own *own, int64_t t_ns, const double pos_enu_m[3],
                  double sigma_m, struct workspace *workspace);
    /* Returns how many hypotheses that took. */
    int (*add_epoch)(struct peer *peer, const struct own *own, const struct epoch *epoch,
                     struct workspace *workspace);
    /* Takes the DWE one step towards now_ns. Returns true while more are due. */
    bool (*step)(struct peer *peer, const struct own *own, int64_t now_ns);
    /* Adds what it knows to an estimate, and sets `hypotheses` if that includes a position. */
    void (*describe)(const struct peer *peer, const struct own *own, struct peer_estimate *estimate);
};

/* A filter bank that guides a DWE, and the paper's DWE alone. */
extern const struct method method_guided, method_paper;

#endif

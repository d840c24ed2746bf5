/* Listens to every daemon of a live simulation, as any client would, and holds its estimates to the truth. */
#ifndef SRIBO_SIM_JUDGE_H
#define SRIBO_SIM_JUDGE_H

#include "clients/sribo-sim/live.h"
#include "sim/score.h"

#include <sribo/client.h>

#define JUDGE_SETTLE_S 20.0 /* estimates are scored from here on */

/* One drone's view of one other node. */
struct sighting {
    size_t self, peer; /* indices in the scenario */
    struct sribo_peer estimate;
    double truth_enu_m[3];
    double first_tracking_s; /* NaN until then */
    struct tally tally;
};

struct judge {
    const struct live *live;
    struct sribo_client *clients[SIM_MAX_NODES];
    size_t count;
    struct sighting *sightings; /* by observer, then by peer */

    bool has_shape;       /* the drones are to fly a formation */
    double shape_error_m; /* now: the RMS distance from their places about their common centre */
    double formed_s;      /* when that first fell below half a metre; NaN until then */
    double shape_square_sum_m2;
    size_t shape_samples;
    double closest_m; /* any two drones, so far */
};

/* Returns 0, or a negative errno after printing why. Call judge_close() either way. */
int judge_open(struct judge *judge, const struct live *live, const char *directory, bool has_shape);
void judge_close(struct judge *judge);
void judge_update(struct judge *judge);

/* Both are NaN without a position. */
double sighting_error_m(const struct sighting *sighting);
double sighting_sigma_m(const struct sighting *sighting);

#endif

/* The models of the measurements, one to a file. Each is a function of the states and of what was measured,
 * and changes nothing. To add a sensor that one robot carries, add its file, and a row to the table in
 * update.c. */
#ifndef SRIBO_ESTIMATOR_MEASUREMENTS_MODELS_H
#define SRIBO_ESTIMATOR_MEASUREMENTS_MODELS_H

#include "estimator/hypothesis.h"
#include "estimator/measurements/gate.h"
#include "estimator/transport.h"

/* One axis of what a member has measured in an epoch. Returns false if it has no such measurement. */
typedef bool member_model(const struct hypothesis *h, const struct epoch *epoch, int member, int axis,
                          struct innovation *out);

/* Two axes each. */
member_model drag_innovation, velocity_innovation, cohesion_innovation;
/* One axis each. */
member_model height_innovation, climb_innovation;

/* Between members i < j. It is linearised where the formation was `at` the epoch's start. */
void range_innovation(const struct hypothesis *h, const struct epoch *epoch, const struct formation *at,
                      int i, int j, struct innovation *out);
/* What the hypothesis expects that range to read beyond the distance. */
double range_error(const struct hypothesis *h, int i, int j);

/* One axis of the line from member i to member j, both surveyed anchors. */
void survey_innovation(const struct hypothesis *h, int i, int j, int axis, double line_m, double variance_m2,
                       struct innovation *out);

/* Starts an innovation with no terms. */
static inline struct terms *innovation_begin(struct innovation *out, bool has_outliers)
{
    out->has_outliers = has_outliers;
    out->jacobian.count = 0;
    return &out->jacobian;
}

#endif

/* The engine on the event loop. Every call that changes it passes through here, so that it is recorded, and
 * solver work is done one slice to a turn. */
#ifndef SRIBO_DAEMON_TRACKER_H
#define SRIBO_DAEMON_TRACKER_H

#include "config/config.h"
#include "daemon/recorder.h"
#include "engine/own_position.h"

struct tracker;

struct tracker *tracker_new(const struct engine_settings *settings);
void tracker_free(struct tracker *tracker);
/* Call before the first input. The recorder may be NULL. */
void tracker_record_to(struct tracker *tracker, struct recorder *recorder);

/* As the engine's functions of the same names. */
void tracker_add_sample(struct tracker *tracker, const struct sample *sample);
void tracker_add_message(struct tracker *tracker, int64_t now_ns, const struct link_message *message);
size_t tracker_write_body(struct tracker *tracker, int64_t now_ns, uint8_t body[LINK_PACKET_MAX],
                          size_t room);
int tracker_reset_peer(struct tracker *tracker, int64_t now_ns, uint32_t id);
int tracker_place_peer(struct tracker *tracker, int64_t now_ns, uint32_t id, const double pos_enu_m[3],
                       double sigma_m);
void tracker_reconfigure(struct tracker *tracker, int64_t now_ns, const struct config *config);

/* A ranging frame has come: a good moment to solve, if that is about due. */
void tracker_ranged(struct tracker *tracker, int64_t now_ns);
/* Call before asking for estimates: after the process was held up, they would be out of the engine's reach.
 */
void tracker_catch_up(struct tracker *tracker, int64_t now_ns);
void tracker_note_published(struct tracker *tracker, const struct peer_estimate *estimate);
/* This robot's own place at now_ns, until the next call; NULL if no anchor is surveyed. */
const struct own_position *tracker_position(struct tracker *tracker, int64_t now_ns);
void tracker_note_published_position(struct tracker *tracker, const struct own_position *position);

const struct engine *tracker_engine(const struct tracker *tracker);
/* This drone's yaw within the last ENGINE_HISTORY_NS; NaN if unknown. */
double tracker_yaw_at(const struct tracker *tracker, int64_t t_ns);

#endif

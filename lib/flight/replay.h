/* Flies a flight folder again: one engine per drone, joined by nothing but link packets. */
#ifndef SRIBO_FLIGHT_REPLAY_H
#define SRIBO_FLIGHT_REPLAY_H

#include "flight/folder.h"
#include "flight/sink.h"

/* The defaults, with the folder's anchors, its layout and what it states of drone `self_id`. Returns 0 or
 * -EINVAL. */
int replay_settings(const struct folder *folder, uint32_t self_id, struct engine_settings *settings,
                    char error[TEXT_ERROR_SIZE]);

/* Gives the estimates of drone settings->self_id at every multiple of ENGINE_STEP_NS. The other drones take
 * their airframes from the folder, and from `settings` only the estimator's options and a missing drag.
 * `status`, unless NULL, gets the engine's at the end, and `warnings` likewise what input was not used.
 * Returns 0 or a negative errno. */
int replay_folder(const struct folder *folder, const struct engine_settings *settings,
                  const struct replay_sink *sink, struct engine_status *status, struct warnings *warnings,
                  char error[TEXT_ERROR_SIZE]);

#endif

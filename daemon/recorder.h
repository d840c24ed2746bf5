/* The flight recorder. The event loop only copies records into a queue; a thread takes them to the disk. */
#ifndef SRIBO_DAEMON_RECORDER_H
#define SRIBO_DAEMON_RECORDER_H

#include "daemon/archive.h"

struct recorder_status {
    struct archive_status archive;
    uint64_t dropped;           /* records lost, from a full queue or a failing disk */
    uint64_t estimates_skipped; /* left out to save the queue for inputs */
};

struct recorder;

struct recorder *recorder_new(const struct config *config, uint32_t boot_id);
/* Writes what is queued, but gives up on a disk that takes more than three seconds. Takes NULL too. */
void recorder_free(struct recorder *recorder);

/* Neither waits. With the queue half full, estimates are left out; with it full, a gap is recorded. */
void recorder_add(struct recorder *recorder, const struct record *record);
void recorder_add_config(struct recorder *recorder, int64_t now_ns, const struct config *config);

void recorder_status(struct recorder *recorder, struct recorder_status *out);

#endif

/* A serial port that is taken only while no other program uses it, and is then kept in order. Only
 * serial_claim_start() waits. Times are on the monotonic clock. */
#ifndef SRIBO_SERIAL_CLAIM_H
#define SRIBO_SERIAL_CLAIM_H

#include "serial/serial.h"
#include "serial/sharing.h"

#include <stdint.h>
#include <sys/types.h>

#define SERIAL_WATCH_MS 60 /* shows a program that reads an autopilot or a radio in flight */

struct serial_claim {
    const char *path;
    unsigned baud;
    int fd; /* -1 unless open */
    struct serial_holder holder;
    struct serial_settings found, set;
    uint64_t settings_restored; /* after another program changed them */

    struct serial_watch watch;
    bool watching;       /* the device exists, and has been watched since the last try */
    bool opened_last;    /* no other program has opened the port since we did */
    bool watch_is_clear; /* of our own reads */
    unsigned reads;
    bool read_by_other;
    int64_t read_by_other_ns;
};

/* Watches the port for SERIAL_WATCH_MS, and then is as serial_claim_open(). `path` must outlive the claim. */
int serial_claim_start(struct serial_claim *claim, const char *path, unsigned baud, int64_t now_ns);
void serial_claim_finish(struct serial_claim *claim);

/* Returns 0 or a negative errno: those of serial_open(), -EBUSY also if another program uses the port, and
 * -EAGAIN if the device has just appeared, and is to be tried again after SERIAL_WATCH_MS. */
int serial_claim_open(struct serial_claim *claim, int64_t now_ns);
void serial_claim_close(struct serial_claim *claim);
ssize_t serial_claim_read(struct serial_claim *claim, void *bytes, size_t size, int64_t now_ns);
/* Takes effect at once if the port is open. */
void serial_claim_set_baud(struct serial_claim *claim, unsigned baud);

/* Call about twice a second while it is open: sets the port again if another program has changed it. Returns
 * 0, or why to close it: -ENODEV, or -EBUSY if a program that had the port before us is reading it after all.
 */
int serial_claim_check(struct serial_claim *claim, int64_t now_ns);
/* Whether another program has read the port within the last few seconds. */
bool serial_claim_is_shared(const struct serial_claim *claim, int64_t now_ns);

#endif

/* The bytes to and from one device, on a serial port or UDP. A port that is absent, busy or lost is tried
 * again twice a second, for as long as it takes. */
#ifndef SRIBO_DAEMON_PORT_H
#define SRIBO_DAEMON_PORT_H

#include <errno.h>
#include <stddef.h>
#include <stdint.h>

#define PORT_WRITE_MAX 256

struct port_owner {
    void (*opened)(void *context);
    /* `queued` if the bytes may have waited for long before now_ns, as after a stall. Returns whether they
     * held a frame: only then is their sender answered. */
    bool (*received)(void *context, int64_t now_ns, bool queued, const uint8_t *bytes, size_t len);
    void *context;
};

struct port_status {
    bool udp;
    int error;   /* 0 while open, else a negative errno; PORT_TAKEN if another sribod has it */
    bool lost;   /* it has been open before */
    bool shared; /* it is open, and another program takes its bytes */
    uint64_t settings_restored;
    uint64_t opens, bytes_written;
    uint64_t short_writes;   /* finished later */
    uint64_t blocked_writes; /* dropped */
};

#define PORT_TAKEN (-EALREADY)

struct port;

/* `path` is as in the configuration. Tries to open it at once, which for a serial port takes
 * SERIAL_WATCH_MS. */
struct port *port_new(const char *path, unsigned baud, const struct port_owner *owner);
void port_free(struct port *port);
void port_set_baud(struct port *port, unsigned baud);

/* Sends up to PORT_WRITE_MAX bytes, whole and in order or not at all, and says which. Never waits. */
bool port_write(struct port *port, const uint8_t *bytes, size_t len);

const struct port_status *port_status(const struct port *port);
/* Why it is not open, or is shared, with the remedy. */
const char *port_explain(const struct port *port);

#endif

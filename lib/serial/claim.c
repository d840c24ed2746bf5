#include "serial/claim.h"

#include "base/units.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SHARED_NS (2500 * NS_PER_MS) /* an idle autopilot gives a reader one frame a second */
#define READS_PER_AUDIT 8

bool serial_claim_is_shared(const struct serial_claim *claim, int64_t now_ns)
{
    return claim->read_by_other && now_ns - claim->read_by_other_ns < SHARED_NS;
}

static void note_other_reader(struct serial_claim *claim, int64_t now_ns)
{
    if (!serial_claim_is_shared(claim, now_ns))
        serial_find_holder(claim->path, &claim->holder);
    claim->read_by_other = true;
    claim->read_by_other_ns = now_ns;
}

/* The watch does not say who has read, so it tells of others only over a span without reads of ours. */
static void audit(struct serial_claim *claim, int64_t now_ns)
{
    unsigned activity = serial_watch_take(&claim->watch);
    if (activity & SERIAL_OPENED)
        claim->opened_last = false;
    if (activity & SERIAL_READ && claim->watch_is_clear)
        note_other_reader(claim, now_ns);
    claim->watch_is_clear = true;
}

int serial_claim_open(struct serial_claim *claim, int64_t now_ns)
{
    bool watched = claim->watching;
    int error = serial_watch_follow(&claim->watch, claim->path);
    claim->watching = error == 0;
    if (error < 0)
        return error;
    audit(claim, now_ns);
    if (!watched)
        return -EAGAIN;
    if (serial_claim_is_shared(claim, now_ns) || serial_find_holder(claim->path, &claim->holder))
        return -EBUSY;
    int fd = serial_open_saving(claim->path, claim->baud, &claim->found);
    serial_watch_take(&claim->watch);
    if (fd < 0)
        return fd;
    claim->fd = fd;
    claim->opened_last = true;
    serial_get_settings(fd, &claim->set);
    return 0;
}

int serial_claim_start(struct serial_claim *claim, const char *path, unsigned baud, int64_t now_ns)
{
    *claim = (struct serial_claim){.path = path,
                                   .baud = baud,
                                   .fd = -1,
                                   .watch = serial_watch_open(),
                                   .watching = true,
                                   .watch_is_clear = true};
    if (serial_watch_follow(&claim->watch, path) == 0)
        poll(nullptr, 0, SERIAL_WATCH_MS);
    return serial_claim_open(claim, now_ns);
}

void serial_claim_close(struct serial_claim *claim)
{
    serial_close(claim->fd);
    claim->fd = -1;
    serial_watch_take(&claim->watch);
    claim->watch_is_clear = true;
    claim->watching = claim->read_by_other; /* else the path may lead to a new device */
}

void serial_claim_finish(struct serial_claim *claim)
{
    if (claim->fd >= 0)
        serial_close(claim->fd);
    serial_watch_close(&claim->watch);
}

ssize_t serial_claim_read(struct serial_claim *claim, void *bytes, size_t size, int64_t now_ns)
{
    if (claim->watch_is_clear)
        audit(claim, now_ns);
    ssize_t len = read(claim->fd, bytes, size);
    if (len <= 0)
        return len;
    claim->watch_is_clear = false;
    if (claim->reads++ % READS_PER_AUDIT == 0)
        audit(claim, now_ns);
    return len;
}

void serial_claim_set_baud(struct serial_claim *claim, unsigned baud)
{
    claim->baud = baud;
    if (claim->fd < 0)
        return;
    serial_set_baud(claim->fd, baud);
    serial_get_settings(claim->fd, &claim->set);
}

/* A device can come back under another name before the kernel has hung up the old one. */
static bool path_leads_elsewhere(const struct serial_claim *claim)
{
    struct stat named, held;
    return stat(claim->path, &named) == 0 && fstat(claim->fd, &held) == 0 && named.st_rdev != held.st_rdev;
}

int serial_claim_check(struct serial_claim *claim, int64_t now_ns)
{
    struct serial_settings settings;
    if (path_leads_elsewhere(claim))
        return -ENODEV;
    audit(claim, now_ns);
    if (serial_claim_is_shared(claim, now_ns) && claim->opened_last) {
        serial_put_settings(claim->fd, &claim->found);
        return -EBUSY;
    }
    if (serial_get_settings(claim->fd, &settings) == 0 &&
        memcmp(&settings, &claim->set, sizeof(settings)) != 0) {
        serial_claim_set_baud(claim, claim->baud);
        claim->settings_restored++;
    }
    return 0;
}

#include "daemon/service.h"

#include "daemon/clock.h"

#include <inttypes.h>
#include <systemd/sd-daemon.h>

#define FEEDS_PER_TIMEOUT 3

static void feed_watchdog(void *context)
{
    (void)context;
    sd_notify(0, "WATCHDOG=1");
}

struct event *service_watchdog(void)
{
    uint64_t timeout_us;
    if (sd_watchdog_enabled(0, &timeout_us) <= 0)
        return nullptr;
    return event_every((int64_t)timeout_us * NS_PER_US / FEEDS_PER_TIMEOUT, feed_watchdog, nullptr);
}

void service_ready(void)
{
    sd_notify(0, "READY=1");
}

void service_reloading(void)
{
    sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, monotonic_ns() / NS_PER_US);
}

void service_stopping(void)
{
    sd_notify(0, "STOPPING=1");
}

void service_status(const char *line)
{
    sd_notifyf(0, "STATUS=%s", line);
}

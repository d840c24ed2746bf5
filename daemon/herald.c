#include "daemon/herald.h"

#include "daemon/log.h"
#include "daemon/service.h"

#include <string.h>

#define OVER_AFTER_NS (10 * NS_PER_S)
#define SETTLING_S 3.0

/* The problem's own slot, or else a free one, or else NULL. */
static struct announcement *slot_for(struct herald *herald, const struct problem *problem)
{
    struct announcement *spare = NULL;
    for (struct announcement *slot = herald->open; slot < herald->open + HERALD_MEMORY; slot++) {
        if (!slot->code)
            spare = slot;
        else if (strcmp(slot->code, problem->code) == 0 && strcmp(slot->subject, problem->subject) == 0)
            return slot;
    }
    return spare;
}

static void announce(struct herald *herald, const struct problem *problem, int64_t now_ns)
{
    struct announcement *slot = slot_for(herald, problem);
    if (!slot)
        return;
    if (!slot->code)
        log_line(problem->severity == SEVERITY_ERROR ? LOG_ERR : LOG_WARNING, "%s: %s%s%s [%s]",
                 problem->subject, problem->text, *problem->remedy ? ": " : "", problem->remedy,
                 problem->code);
    *slot = (struct announcement){problem->subject, problem->code, now_ns};
}

static void update_line(struct herald *herald, const struct readings *readings,
                        const struct problems *problems)
{
    char line[sizeof(herald->line)];
    int len =
        snprintf(line, sizeof(line), "tracking %zu of %zu peers", readings_peers_in(readings, PEER_TRACKING),
                 readings->peer_count - readings_peers_in(readings, PEER_LOST));
    if (problems->count > 0)
        snprintf(line + len, sizeof(line) - len, "; %s: %s", problems->list[0].subject,
                 problems->list[0].text);
    if (strcmp(line, herald->line) != 0)
        service_status(line);
    memcpy(herald->line, line, sizeof(line));
}

void herald_update(struct herald *herald, const struct readings *readings, const struct problems *problems)
{
    update_line(herald, readings, problems);
    /* In its first moments every device is still on its way up; only a port that is not open is news. */
    for (const struct problem *problem = problems->list; problem < problems->list + problems->count;
         problem++)
        if (readings->meter.uptime_s > SETTLING_S || strncmp(problem->code, "port_", strlen("port_")) == 0)
            announce(herald, problem, readings->now_ns);
    for (struct announcement *slot = herald->open; slot < herald->open + HERALD_MEMORY; slot++) {
        if (slot->code && readings->now_ns - slot->seen_ns > OVER_AFTER_NS) {
            log_line(LOG_INFO, "%s: %s is over", slot->subject, slot->code);
            slot->code = NULL;
        }
    }
}

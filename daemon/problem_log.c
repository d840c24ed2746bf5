#include "daemon/problem_log.h"

#include "daemon/log.h"
#include "daemon/service.h"

#include <string.h>

#define OVER_AFTER_NS (10 * NS_PER_S)
#define SETTLING_S 3.0

/* The problem's own slot, or else a free one, or else NULL. */
static struct logged_problem *slot_for(struct problem_log *log, const struct problem *problem)
{
    struct logged_problem *spare = nullptr;
    for (struct logged_problem *slot = log->open; slot < log->open + PROBLEM_LOG_MAX; slot++) {
        if (!slot->code)
            spare = slot;
        else if (strcmp(slot->code, problem->code) == 0 && strcmp(slot->subject, problem->subject) == 0)
            return slot;
    }
    return spare;
}

static void log_if_new(struct problem_log *log, const struct problem *problem, int64_t now_ns)
{
    struct logged_problem *slot = slot_for(log, problem);
    if (!slot)
        return;
    if (!slot->code)
        log_line(problem->severity == SEVERITY_ERROR ? LOG_ERR : LOG_WARNING, "%s: %s%s%s [%s]",
                 problem->subject, problem->text, *problem->remedy ? ": " : "", problem->remedy,
                 problem->code);
    *slot = (struct logged_problem){problem->subject, problem->code, now_ns};
}

/* In the daemon's first moments, and after a stall, every device seems faulty. These problems are not of that
 * kind. */
static bool is_news_at_once(const struct problem *problem)
{
    return strncmp(problem->code, "port_", strlen("port_")) == 0 || strcmp(problem->subject, "api") == 0 ||
           strcmp(problem->subject, "host") == 0;
}

static void update_line(struct problem_log *log, const struct readings *readings,
                        const struct problems *problems)
{
    char line[sizeof(log->line)];
    int len =
        snprintf(line, sizeof(line), "tracking %zu of %zu peers", readings_peers_in(readings, PEER_TRACKING),
                 readings->peer_count - readings_peers_in(readings, PEER_LOST));
    if (problems->count > 0)
        snprintf(line + len, sizeof(line) - len, "; %s: %s", problems->list[0].subject,
                 problems->list[0].text);
    if (strcmp(line, log->line) != 0)
        service_status(line);
    memcpy(log->line, line, sizeof(line));
}

void problem_log_update(struct problem_log *log, const struct readings *readings,
                        const struct problems *problems)
{
    update_line(log, readings, problems);
    for (const struct problem *problem = problems->list; problem < problems->list + problems->count;
         problem++)
        if (readings->usage.steady_s > SETTLING_S || is_news_at_once(problem))
            log_if_new(log, problem, readings->now_ns);
    for (struct logged_problem *slot = log->open; slot < log->open + PROBLEM_LOG_MAX; slot++) {
        if (slot->code && readings->now_ns - slot->seen_ns > OVER_AFTER_NS) {
            log_line(LOG_INFO, "%s: %s is over", slot->subject, slot->code);
            slot->code = nullptr;
        }
    }
}

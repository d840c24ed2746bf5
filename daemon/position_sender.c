#include "daemon/position_sender.h"

#include "daemon/clock.h"
#include "daemon/events.h"
#include "daemon/input_queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* PX4 asks for 30 Hz, and ArduPilot drops what is less than 20 ms apart. */
#define PERIOD_NS (33 * NS_PER_MS)

struct position_sender {
    const struct config_device *config;
    struct tracker *tracker;
    struct sensor *autopilot;
    struct event *timer;
    uint32_t boot_id;
    struct position_sender_status status;
};

/* The autopilot has gone its own way during a stop or a restart of the daemon, so those count as resets too.
 * The boot id is random, and so shows all but one in 256 restarts. */
static void send_position(struct position_sender *sender, const struct own_position *own)
{
    struct device_position position = {.t_ns = own->t_ns,
                                       .unix_ns = clock_ns(CLOCK_REALTIME) - (monotonic_ns() - own->t_ns),
                                       .reset_counter = sender->boot_id + own->reset_counter +
                                                        (uint32_t)sender->status.stops};
    memcpy(position.pos_enu_m, own->pos_enu_m, sizeof(position.pos_enu_m));
    memcpy(position.cov_m2, own->cov_m2, sizeof(position.cov_m2));
    sender->status.sent += sensor_write_position(sender->autopilot, &position);
}

static void on_timer(void *context)
{
    struct position_sender *sender = context;
    struct position_sender_status *status = &sender->status;
    input_queues_catch_up();
    int64_t now_ns = monotonic_ns();
    tracker_catch_up(sender->tracker, now_ns);
    const struct own_position *own = tracker_position(sender->tracker, now_ns);
    status->horizontal_bound_m = own ? own_position_horizontal_bound_m(own) : NAN;
    status->reason = own ? own_position_reason_text(own) : "the layout has no row for a declared anchor";
    double limit_m = sender->config->position_limit_m * (status->sending ? 1 : POSITION_START_SHARE);
    bool within = own && status->horizontal_bound_m <= limit_m;
    status->stops += status->sending && !within;
    status->sending = within;
    if (within)
        send_position(sender, own);
}

struct position_sender *position_sender_new(const struct config_device *config, uint32_t boot_id,
                                            struct tracker *tracker, struct sensor *autopilot)
{
    struct position_sender *sender = allocate(sizeof(*sender));
    *sender = (struct position_sender){.config = config,
                                       .tracker = tracker,
                                       .autopilot = autopilot,
                                       .timer = event_every(PERIOD_NS, on_timer, sender),
                                       .boot_id = boot_id,
                                       .status = {.horizontal_bound_m = NAN, .reason = "starting"}};
    return sender;
}

void position_sender_free(struct position_sender *sender)
{
    if (!sender)
        return;
    event_free(sender->timer);
    free(sender);
}

const struct position_sender_status *position_sender_status(const struct position_sender *sender)
{
    return &sender->status;
}

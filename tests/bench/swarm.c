/* What a large swarm asks of the radio, and how well it does on that. */
#include "tests/bench/bench.h"

#include "tests/support/swarm.h"

#include <stdio.h>

#define TRAFFIC_S 10
#define SETTLE_S 20
#define FLIGHT_S 120
#define SEEDS 3

static void count_bytes(uint32_t id, const struct swarm_call *call, void *context)
{
    (void)id;
    size_t *packets_and_bytes = context;
    if (call->kind == CALL_MESSAGE) {
        packets_and_bytes[0]++;
        packets_and_bytes[1] += call->message.body_len;
    }
}

static void report_traffic(unsigned drones)
{
    char text[100];
    size_t received[2] = {0};
    snprintf(text, sizeof(text), "drone 1-%u sensors=flow,height", drones);
    struct swarm *swarm = swarm_new(text, &(struct swarm_options){.tap = count_bytes, .context = received});
    swarm_run(swarm, TRAFFIC_S);
    received[0] = received[1] = 0;
    swarm_run(swarm, 2 * TRAFFIC_S);
    size_t framing = LINK_PACKET_MAX - link_body_room(swarm_link(swarm, 1), LINK_PACKET_MAX);
    swarm_free(swarm);

    double bytes = (double)(received[1] + framing * received[0]), senders = drones - 1;
    snprintf(text, sizeof(text), "link traffic, %u drones", drones);
    report_figure(text, "each sends %.0f B/s (%.1f packets of %.0f B) and receives %.0f B/s",
                  bytes / TRAFFIC_S / senders, (double)received[0] / TRAFFIC_S / senders,
                  bytes / (double)received[0], bytes / TRAFFIC_S);
}

void bench_link(void)
{
    static const unsigned sizes[] = {2, 5, 10, 20, 50, 65};
    for (size_t i = 0; i < ARRAY_LEN(sizes); i++)
        report_traffic(sizes[i]);
}

static void report_accuracy(const char *sensors)
{
    char text[100];
    struct score worst = {.inside = 1, .tracking = 1};
    double rmse_m[SEEDS];
    for (int seed = 0; seed < SEEDS; seed++) {
        snprintf(text, sizeof(text), "seed %d; radio rate=10; drone 1-50 sensors=%s", seed + 1, sensors);
        struct swarm *swarm = swarm_new(text, nullptr);
        swarm_run(swarm, SETTLE_S);
        struct score score = swarm_run(swarm, FLIGHT_S);
        swarm_free(swarm);
        rmse_m[seed] = score.rmse_m;
        worst.inside = fmin(worst.inside, score.inside);
        worst.tracking = fmin(worst.tracking, score.tracking);
        worst.misled = fmax(worst.misled, score.misled);
    }
    snprintf(text, sizeof(text), "50 drones at 10 Hz and 100 B, with %s", sensors);
    report_figure(
        text, "RMSE %.2f, %.2f and %.2f m on three seeds; at worst inside %.2f, tracking %.2f, misled %.3f",
        rmse_m[0], rmse_m[1], rmse_m[2], worst.inside, worst.tracking, worst.misled);
}

void bench_fifty(void)
{
    report_accuracy("flow,height");
    report_accuracy("baro");
}

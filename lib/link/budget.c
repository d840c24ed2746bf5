#include "link/budget.h"

#include "base/geometry.h"
#include "base/units.h"
#include "link/packet.h"

#define RATE_MAX_HZ 10.0
#define RATE_MIN_HZ 0.5
#define LINE_SHARE 0.85
#define BITS_PER_BYTE 10 /* 8N1 */

/* The LinkTrack's frames in DR_MODE1, which are the larger. */
#define RANGING_FRAME_BYTES 25
#define RANGING_BLOCK_BYTES 10
#define DATA_FRAME_BYTES 15
#define DATA_BLOCK_BYTES 7

static double fastest_cycle_hz(unsigned nodes)
{
    if (nodes <= 5)
        return 200;
    if (nodes <= 10)
        return 100;
    return nodes <= 20 ? 50 : 10;
}

/* What the radio writes to its host each second when every peer sends packets of `size` at `rate_hz`. */
static double data_bytes_per_s(double peers, double cycle_hz, double rate_hz, double size)
{
    return DATA_FRAME_BYTES * fmin(cycle_hz, peers * rate_hz) + peers * rate_hz * (DATA_BLOCK_BYTES + size);
}

struct link_budget link_budget(const struct link_line *line)
{
    if (line->baud == 0)
        return (struct link_budget){s_to_ns(1 / RATE_MAX_HZ), LINK_PACKET_MAX, false};
    double peers = line->nodes > 2 ? line->nodes - 1 : 1;
    double cycle_hz = line->cycle_hz > 0 ? line->cycle_hz : fastest_cycle_hz(line->nodes);
    double ranging = line->ranging_bytes_per_s > 0
                         ? line->ranging_bytes_per_s
                         : cycle_hz * (RANGING_FRAME_BYTES + RANGING_BLOCK_BYTES * peers);
    double spare = LINE_SHARE * line->baud / BITS_PER_BYTE - ranging;
    double smallest =
        (double)(LINK_BODY_MIN + packet_overhead(line->keyed) + (line->keyed ? PACKET_ECHO_SIZE : 0));

    double rate_hz = clamp(cycle_hz, RATE_MIN_HZ, RATE_MAX_HZ);
    double size = floor((spare - data_bytes_per_s(peers, cycle_hz, rate_hz, 0)) / (peers * rate_hz));
    if (size < smallest) {
        /* The radio writes a data frame per packet, or per cycle if that is less often. */
        double packets_bytes = peers * (DATA_BLOCK_BYTES + smallest);
        rate_hz = fmax(spare / (packets_bytes + peers * DATA_FRAME_BYTES),
                       (spare - cycle_hz * DATA_FRAME_BYTES) / packets_bytes);
    }
    return (struct link_budget){
        .interval_ns = s_to_ns(1 / fmax(rate_hz, RATE_MIN_HZ)),
        .packet_size = (size_t)clamp(size, smallest, LINK_PACKET_MAX),
        .overloaded = rate_hz < RATE_MIN_HZ,
    };
}

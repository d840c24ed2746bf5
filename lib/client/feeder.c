#include "client/feeder.h"

#include <errno.h>
#include <math.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/geometry.h"
#include "client/error.h"
#include "client/peer.h"
#include "client/session.h"

#define RECONNECT_AFTER_S 2.0

static uint64_t new_sender(void)
{
    uint64_t sender;
    if (getrandom(&sender, sizeof(sender), GRND_NONBLOCK) != sizeof(sender)) /* early in a boot */
        sender = (uint64_t)getpid() << 40 ^ (uint64_t)(client_now() * 1e9);
    return sender | 1;
}

static int connect_feeder(struct feeder *feeder)
{
    if (feeder->channel.socket)
        return 0;
    feeder->sent_s = client_now();
    return channel_open(&feeder->channel);
}

static int send_packed(struct feeder *feeder, const uint8_t *packed, size_t length, double deadline_s)
{
    int error = connect_feeder(feeder);
    if (!error)
        error = channel_wait(&feeder->channel, deadline_s);
    if (error)
        return error;
    if (zmq_send(feeder->channel.socket, packed, length, ZMQ_DONTWAIT) >= 0) {
        feeder->sent_s = client_now();
        return 0;
    }
    /* ZeroMQ gives up on a connection for good once a handshake has been refused. */
    if (client_now() - feeder->sent_s > RECONNECT_AFTER_S) {
        channel_close(&feeder->channel);
        connect_feeder(feeder);
    }
    return CLIENT_FAIL(ENOTCONN, "nothing takes the feed at %s: is sribod running, with that in [api] feed?",
                       feeder->channel.endpoint);
}

static int feed(struct sribo_client *client, Sribo__Feed *message, double timestamp, double delay_s)
{
    struct feeder *feeder = &client->feeder;
    if (!isfinite(timestamp) || !isfinite(delay_s) || delay_s < 0)
        return CLIENT_FAIL(EINVAL, "the timestamp must be a number, and the delay zero or more");
    double now_s = client_now(), patience_s = 0;
    if (!feeder->sender) {
        feeder->sender = new_sender();
        patience_s = client->nonblocking ? 0 : client->requester.timeout_s;
    }
    message->sender = feeder->sender;
    message->timestamp = timestamp != 0 ? timestamp : now_s - delay_s;
    message->delay = delay_s;

    uint8_t packed[FEED_MAX_BYTES]; /* every sample is a few numbers */
    return send_packed(feeder, packed, sribo__feed__pack(message, packed), now_s + patience_s);
}

int sribo_feed_odometry(struct sribo_client *client, const struct sribo_odometry *odometry,
                        size_t odometry_size)
{
    int error = check_struct_size("sribo_odometry", odometry_size, FIRST_ODOMETRY_SIZE, sizeof(*odometry));
    if (error)
        return error;
    const double *p = odometry->position_m, *q = odometry->attitude_wxyz;
    if (!all_finite(p, 3) || !(fabs(hypot(hypot(q[0], q[1]), hypot(q[2], q[3])) - 1) <= QUATERNION_TOLERANCE))
        return CLIENT_FAIL(EINVAL, "give a finite position, and a quaternion of length 1");

    Sribo__Vector3 position = {PROTOBUF_C_MESSAGE_INIT(&sribo__vector3__descriptor), p[0], p[1], p[2]};
    Sribo__Quaternion attitude = {PROTOBUF_C_MESSAGE_INIT(&sribo__quaternion__descriptor), q[0], q[1], q[2],
                                  q[3]};
    Sribo__Odometry pose = SRIBO__ODOMETRY__INIT;
    pose.position = &position;
    pose.attitude = &attitude;
    pose.reset_counter = (uint32_t)odometry->reset_counter;
    Sribo__Feed message = SRIBO__FEED__INIT;
    message.kind_case = SRIBO__FEED__KIND_ODOMETRY;
    message.odometry = &pose;
    return feed(client, &message, odometry->timestamp, odometry->delay_s);
}

int sribo_feed_range(struct sribo_client *client, const struct sribo_range *range, size_t range_size)
{
    int error = check_struct_size("sribo_range", range_size, FIRST_RANGE_SIZE, sizeof(*range));
    if (error)
        return error;
    if (!isfinite(range->range_m) || range->peer_id > UINT32_MAX)
        return CLIENT_FAIL(EINVAL, "give a finite range, and an id of at most 32 bits");

    Sribo__Range distance = SRIBO__RANGE__INIT;
    distance.id = (uint32_t)range->peer_id;
    distance.range = range->range_m;
    distance.first_path = range->first_path_dbm;
    distance.total = range->total_dbm;
    Sribo__Feed message = SRIBO__FEED__INIT;
    message.kind_case = SRIBO__FEED__KIND_RANGE;
    message.range = &distance;
    return feed(client, &message, range->timestamp, range->delay_s);
}

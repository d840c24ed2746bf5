sribo-client(3)

# NAME

sribo-client - subscribe to the Sribo daemon, query it and feed it

# SYNOPSIS

```
#include <sribo/client.h>

int sribo_open(struct sribo_client **client,
        const struct sribo_options *options, size_t options_size);
void sribo_close(struct sribo_client *client);
const char *sribo_error(void);

int sribo_receive(struct sribo_client *client, int timeout_ms);
int sribo_fd(struct sribo_client *client);
int sribo_peers(const struct sribo_client *client,
        struct sribo_peer *peers, size_t capacity, size_t peer_size);
int sribo_own_position(const struct sribo_client *client,
        struct sribo_position *position, size_t position_size);

int sribo_query_own_position(struct sribo_client *client,
        struct sribo_position *position, size_t position_size);
int sribo_query_peers(struct sribo_client *client,
        struct sribo_peer *peers, size_t capacity, size_t peer_size);
int sribo_query_peer(struct sribo_client *client, uint32_t id,
        double timestamp, struct sribo_peer *peer, size_t peer_size);
int sribo_query_status(struct sribo_client *client,
        struct sribo_status *status, size_t status_size);
int sribo_reset_peer(struct sribo_client *client, uint32_t id);
int sribo_place_peer(struct sribo_client *client, uint32_t id,
        const double position_enu_m[3], double sigma_m);

int sribo_feed_odometry(struct sribo_client *client,
        const struct sribo_odometry *odometry, size_t odometry_size);
int sribo_feed_range(struct sribo_client *client,
        const struct sribo_range *range, size_t range_size);

int sribo_convert(struct sribo_peer *peer, size_t peer_size,
        enum sribo_frame frame);
const char *sribo_state_name(enum sribo_state state);

int sribo_safety_open(struct sribo_safety **safety,
        const struct sribo_limits *limits, size_t limits_size);
void sribo_safety_close(struct sribo_safety *safety);
int sribo_safe_velocity(struct sribo_safety *safety,
        const struct sribo_vehicle *vehicle, size_t vehicle_size,
        const struct sribo_peer *peers, size_t count, size_t peer_size,
        double velocity_mps[3]);
const char *sribo_safety_text(int verdict);
```

Build with *pkg-config --cflags --libs sribo-client*, or in CMake with *find_package(sribo)* and the target
*sribo::client*. The header is valid C99 and C++11.

# DESCRIPTION

The library tells a program where this drone's peers are, as *sribod*(8) estimates it. The header describes each
member of the structs. Units are SI, a position is the peer's minus this drone's, and what is unknown is NaN.
Steer by a peer only while its *usable* member is true: it is then tracking, and its data is not stale.

*bound_m* is the distance that the position's error does not exceed; _integrity.md_, in Sribo's documentation, says at
what risk. It is NaN where the position is, and when the daemon is too old to give one.

Every struct is passed with its *sizeof*. Later releases append members, and go on accepting the earlier sizes.

A client belongs to one thread at a time, and does not survive *fork*(2). It runs two threads of ZeroMQ's, which
block all signals.

## Opening

*sribo_open* makes a client, and *sribo_close* frees it. No daemon need be running. _options_ may be NULL; a member
that is zero or NULL takes its default.

*publish*, *query*, *feed*
	The daemon's endpoints. Default: $SRIBO_PUBLISH, $SRIBO_QUERY and $SRIBO_FEED, else ipc:///run/sribo/estimates,
	ipc:///run/sribo/query and ipc:///run/sribo/feed.

*server_key_file*, *secret_key_file*
	The daemon's .pub file and this client's .key file, from *sriboctl keygen*. Together they turn CURVE on for
	TCP endpoints. Default: $SRIBO_SERVER_KEY and $SRIBO_KEY.

*timeout_s*
	How long a query waits. Default: 1.

*stale_after_s*
	The age above which data is stale. Default: 0.25, or three of the daemon's periods if that is longer.

*flags*
	0 or *SRIBO_NONBLOCKING_QUERIES*.

## Subscribing

*sribo_receive* takes in all that has arrived and keeps the newest. If there is nothing, it waits up to
_timeout_ms_: 0 is not at all, and -1 for ever. It returns 1 if there are new estimates, else 0. After two seconds
or three periods of silence, whichever is longer, it connects afresh.

*sribo_peers* copies the newest estimates, all of one instant and by rising id, and returns how many. There are at
most *SRIBO_MAX_PEERS*. Their age is that of their timestamp at this call, so data that waited in a queue is as
stale as it should be, also when the daemon's host has another clock.

*sribo_own_position* copies this robot's own position in the layout's frame, of the same instant, and returns 0. Its
state is *SRIBO_STATE_LOST* while there is none, and *SRIBO_STATE_UNKNOWN* until a daemon with surveyed anchors has been
heard. *sribo_query_own_position* asks the daemon for it.

*sribo_fd* returns a descriptor for *poll*(2) or an event loop. Whenever it is readable, call *sribo_receive* with a
time-out of 0. It also wakes when the estimates turn stale and when it is time to reconnect, so the loop needs no
timer.

## Querying

*sribo_query_peers* is like *sribo_peers*, but asks the daemon. *sribo_query_peer* asks for one peer at a
_timestamp_ within the last two seconds, on the daemon's CLOCK_MONOTONIC; 0 means now, and a negative value that many
seconds ago. *sribo_query_status* gives the daemon's health in short.

*sribo_reset_peer* makes the daemon forget where a peer is. *sribo_place_peer* restarts a peer from a known position,
good to _sigma_m_ on each axis; 0 leaves that to the daemon.

A query that times out is not sent again, though the daemon may have carried it out. The next one connects afresh.

With *SRIBO_NONBLOCKING_QUERIES*, a query returns -EINPROGRESS rather than wait. Repeat the same call after each
*sribo_receive* until it returns something else; the descriptor wakes for the reply and for the time-out. A different
query abandons the one under way.

## Feeding

*sribo_feed_odometry* gives the daemon this robot's own pose, and *sribo_feed_range* a distance to another radio.
The daemon needs *feed* in the [api] section of *sribod.conf*(5).

*timestamp* is when the sample was measured, in seconds on any steady clock; 0 leaves it to the library. *delay_s*
is how long before the call that was, or 0 if you do not know.

Both return 0 once the sample is on its way. The daemon does not answer; *sriboctl status* counts what it drops, and
*sribo_query_status* gives the worst problem, such as *range_late* for ranges that come too late to be used.
Only a client's first call waits for the connection: up to *timeout_s*, or not at all with
*SRIBO_NONBLOCKING_QUERIES*. *sribo_close* gives the last samples 0.2 s to leave.

## Estimates

*sribo_convert* turns a peer's position, velocity and their covariances into *SRIBO_FRAME_ENU*, *SRIBO_FRAME_NED*, or the
body-level *SRIBO_FRAME_FLU* or *SRIBO_FRAME_FRD*, which turn with this drone's yaw but do not tilt.
*sribo_state_name* returns a state as *sriboctl*(1) prints it.

## The safety filter

*sribo_safe_velocity* replaces a controller's wanted velocity by the nearest one that keeps clear of the peers and within
the limits. _formation.md_, in Sribo's documentation, says how, and what it cannot do. Call it 10 to 50 times a second
with all the peers, in any frame and state, and send each result to the autopilot. It does no I/O and allocates nothing.

*sribo_safety_open* makes a filter, and *sribo_safety_close* frees it. Make a new one each time that your controller takes
over. _limits_ may be NULL; a member that is zero takes its default.

*separation_m*
	From every peer, up to 100. The filter starts to give way at 0.5 m more. Default: 1.5.

*max_speed_mps*
	Up to 30. Default: 2. It never climbs or sinks faster than 1.5 m/s.

*lag_s*
	How late the vehicle flies a velocity, up to 5. Default: 0.5.

*min_height_m*, *max_height_m*
	The floor and the ceiling; either may be infinite. If both are zero, there are none.

*fence_m*
	The greatest level distance from the first position that the filter is given. Default: none.

_vehicle_ has this drone's position, velocity and yaw as its autopilot reports them. They and _velocity_mps_ are in the
autopilot's local frame, as east-north-up. The yaw turns the peers into that frame; if it is 0 or NaN, the autopilot's
north is taken to be the daemon's. _vehicle_ may be NULL, but without a position the filter cannot tell whether the
vehicle follows it.

The call returns one of these, which *sribo_safety_text* puts into words. After an error the velocity is zero.

*SRIBO_SAFETY_CLEAR*
	The velocity is as wanted, within the speed limit. That is also so when there are no peers, as before the daemon
	is first heard.

*SRIBO_SAFETY_AVOIDING*, *SRIBO_SAFETY_FLOOR*, *SRIBO_SAFETY_CEILING*, *SRIBO_SAFETY_FENCE*
	It was changed for a peer, or for that limit.

*SRIBO_SAFETY_STALE*
	The filter holds the vehicle, because the estimates are stale.

*SRIBO_SAFETY_NO_POSITION*
	It holds, because a limit needs the vehicle's position.

*SRIBO_SAFETY_NOT_FOLLOWING*
	It holds until it is closed, because the vehicle did not move as it was told.

# ERRORS

A function that fails returns a negative errno. *sribo_error* then gives the cause in words, until the same thread's
next failure.

*-ETIMEDOUT*
	No answer came. Wrong CURVE keys look like this too.

*-ENOENT*
	There is no such peer.

*-ERANGE*
	The time is too far from now.

*-EAGAIN*
	There is no motion yet to follow a placed peer with.

*-EPERM*
	The request changes state, and went over TCP without CURVE.

*-EBUSY*
	The daemon gets more requests than it serves.

*-ENOTCONN*
	No daemon takes the feed, so the sample was dropped. Go on with the next: the library connects by itself.

*-EMFILE*
	The program has too many open files to connect.

*-ENODATA*
	A body-level frame was asked for while this drone's yaw is unknown. The peer is left NaN, and not usable.

*-EINVAL*
	A bad endpoint, key file, size or value.

*-EPROTO*
	The reply made no sense.

*-EINTR*
	A signal came during the wait.

# SEE ALSO

*sribod*(8), *sriboctl*(1), *sribo-protocol*(7), and clients.md in Sribo's documentation, which has examples.

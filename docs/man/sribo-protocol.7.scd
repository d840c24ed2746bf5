sribo-protocol(7)

# NAME

sribo-protocol - what sribod publishes, answers, and can be fed

# DESCRIPTION

*sribod*(8) speaks Protocol Buffers over ZeroMQ. _sribo.proto_, installed in _share/sribo_, defines every field
with its unit. Later releases only add to it.

Units are SI. The world frame is this drone's east-north-up, and an estimate is the peer minus this drone. An
unknown number is NaN, and an unknown vector or matrix is absent. Every *timestamp* that the daemon sends is in seconds
on its host's CLOCK_MONOTONIC.

# PUBLICATIONS

A message has two frames: the topic and the payload.

*swarm/*
	A *Swarm*: all peers at one instant. It is sent even when there are none.

*peer/*_ID_*/*
	An *Estimate* of one peer. The closing slash keeps peer 1 from matching peer 10.

*position/*
	A *Position*: this robot's own, in the layout's frame. It is sent only if the layout has a row for a declared anchor,
	and is then also in each Swarm. Its state is *lost* while there is no position.

All carry a *Source* with this drone's id and yaw, the daemon's boot id, a sequence number and the period. The
mean rate is the configured one. Each publication is set off by the ranging frame nearest to its time, so a single
interval can be up to about two periods. Treat data as stale after three.

At most 256 messages wait for a subscriber, beyond its own queue and the kernel's. Further ones are dropped for
that subscriber alone, which shows as a gap in the sequence.

# STATES

A peer is *range-only*, *converging*, *tracking*, *coasting* or *lost*. Steer by it only while it is *tracking*.
_operation.md_, in Sribo's documentation, explains each state and reason.

*reset_counter* rises whenever the position starts anew or jumps.

*bound* is the distance that the position's error does not exceed, at the risk that _integrity.md_ states. It is NaN
where the position is unknown. An older daemon leaves it out, so check that the field is there.

*sources* lists each source of measurements for the peer, with its *test_ratio* (above 1 it is doubted) and whether it
is *used*. *path_blocked* says that the radio path is held to be blocked, so the ranges read long.

# LAYOUT VERDICTS

With a layout file, *Estimate.layout* says what became of the peer's row, and *Status.layout* of this robot's own.
Only a confirmed row is used.

*unchecked*, *confirmed*
	There are too few ranges so far; the ranges agree with the row.

*left*
	The robot was not seen standing at its start, as after a restart in the air.

*wrong*, *swapped*, *disputed*
	It stands somewhere else; it stands in the place of *swapped_with*; this row or another is wrong.

*refuted*
	Motion has shown that the whole layout is turned or mirrored, or the heights have shown that its z does not point up.

# REQUESTS

A REQ socket sends one frame holding a *Request* and gets one *Reply*. A DEALER may do the same after an empty frame.

*list_peers*
	All peers, now.

*get_peer*
	One peer, now or at an instant within the last two seconds.

*get_status*
	The daemon's health.

*reset_peer*
	Forget a peer's position. Changes state.

*place_peer*
	Restart a peer from a known position. Changes state.

Any request may be answered with an *Error*:

*MALFORMED*
	Not exactly one frame holding a request that this daemon knows.

*INVALID*, *UNKNOWN_PEER*, *OUT_OF_RANGE*
	A value that makes no sense, a peer that is not in the table, a time that is too old or in the future.

*NOT_READY*
	There is no motion to follow a placed peer with.

*FORBIDDEN*
	It changes state and came over TCP without CURVE, or the client's key has been taken off the list.

*BUSY*
	Over *request_rate* on this endpoint.

*TOO_LARGE*
	Over 1024 bytes.

At most 1024 replies wait for a client that does not read them.

# THE FEED

With *feed* in [api], a PUSH socket may send messages of one frame. Each holds a *Feed* with one *Odometry* or one
*Range*. There is no reply. Set ZMQ_IMMEDIATE, so that no samples wait for a daemon that is away.

*timestamp* is when the sample was measured, in seconds on any steady clock of the sender's. *delay* is the time from
then until it was sent. The daemon learns the offset of that clock from the quickest deliveries, for each *sender*
and kind of sample, and follows 16 such clocks. With a *timestamp* of 0, the sample is dated *delay* before its arrival.

Odometry is taken from one *sender* at a time, and the autopilot's goes first. After a second of silence, another may
take over; that counts as a reset of the frame. Ranges may come from several senders, and beside the radio's.

*Status.devices* has an entry named feed. It counts the *samples* that were taken, and those that were dropped:

*malformed*, *too_large*
	Not one frame holding a Feed; over 1024 bytes.

*bad_value*
	A number is not finite, a time is negative, or the quaternion's length is not between 0.9 and 1.1.

*late*
	It was measured more than a second ago.

*untimed*
	It waited while the daemon was held up, and no stamp tells its time.

*second_source*, *over_rate*, *forbidden*
	Another source has the odometry; over *feed_rate* on this endpoint; the key is no longer listed.

A range that the feed takes may still come after the estimator has passed its time. *Status.dropped* counts it as
*range_late*, and the problem of that name appears.

# CONNECTIONS

A client needs ZeroMQ 3.2 or later. The daemon keeps at most 192 local connections, of which 128 may come from one
process, and 96 on TCP, of which 64 may come from one host. When there is no place, a new connection takes that of the
oldest unfinished handshake. If there is none, the new one is closed, and ZeroMQ tries again by itself.

A connection takes three file descriptors, so these limits fit the usual 1024. With fewer, TCP clients are turned
away first, and eight descriptors always stay free for the daemon's own use.

The daemon closes a connection that sends a frame of over 4096 bytes or a message of over 64 frames, or that holds
over 300 subscriptions or one of over 32 bytes. (ZeroMQ 3 may subscribe and unsubscribe 63 times in all.) It also
closes one whose handshake takes 5 s, or whose TCP host has not answered for 10 s.

*Status.connections* has the numbers that are open. *Status.requests* counts *too_many_connections*, *no_descriptor*
and *over_limit*.

# DROP COUNTERS

## Status.devices

*noise_bytes*
	Bytes that belong to no frame.

*bad_frame*
	Failed checks and malformed lines.

*other_frame*, *other_sender*
	Sound frames of no use here; not errors.

*bad_value*
	NaN, infinity, an invalid id.

*no_reading*
	The sensor says that it has nothing: out of range, or no texture.

*zero_integration*
	Flow over no time.

*stale*
	A late or repeated reading.

*repeated_peer*
	Further listings of a peer in one frame.

*untimed*
	It waited while the daemon was held up, and no stamp tells its time.

*not_aligned*
	An attitude from before the autopilot said that it is good.

## Status.link

*noise_bytes*, *damaged*
	Bytes outside packets; a failed CRC, or a packet cut short.

*forged*
	A failed MAC: another key, tampering, or damage on the way.

*key_mismatch*
	Only one end has a key.

*newer_version*
	Packets of a later release; status names the sender.

*duplicate*
	The second copy when radio and UDP both bring it, or this robot's own; not an error.

*replayed*
	A second copy by the same path, one 64 or more behind the newest, or one from a boot that has ended.

*untimed*
	A sender's first packets waited while the daemon was held up, so their time is unknown.

*unproven*
	Authentic but not yet shown to be fresh; normal at first contact.

*table_full*
	A new sender while 128 others were heard within 2 s.

# PROBLEMS

*Status.problems* lists what is wrong now, errors first, each with a subject, a code, a text and a remedy. A problem
that comes from a counter clears within five seconds of the last event. Texts may change; codes stay.

## Any device (subjects uwb, autopilot, flow)

*port_absent*, *port_lost*, *port_busy*, *port_denied*, *port_unusable*
	The port does not exist, has vanished, is used by another program, may not be opened, or is no serial port.

*port_changed*
	Another program changed the port's settings, and the daemon has set them again.

*starting*, *silent*, *wrong_baud*, *wrong_mode*
	It is too early to say; no bytes arrive; bytes but no frames; frames but no measurements, or a LinkTrack in LP mode.

*fault*, *bad_values*
	The device reports an error of its own; none of its measurements can be used.

*damaged_frames*, *invalid_numbers*, *flow_zero_time*
	Some input is dropped: it fails its check, holds NaN, or is flow over no time.

*clock_restarted*, *clock_drift*
	The device's clock started anew, or is off by more than 0.5 %.

*readings_untimed*
	Readings waited while the daemon was held up, and were dropped.

*write_short*, *write_blocked*
	A write went out in pieces, or was dropped.

## The radio

*no_peers*, *duplicate_id*, *wrong_id*
	It hears nobody; another node has this id; its id is not the configured one.

*range_limits*, *range_frozen*, *range_repeated*
	Ranges are dropped: out of limits, stuck at one value, or listed twice in a frame.

*range_late*
	Ranges come too late to be used. The subject is feed while ranges are being fed.

*sparse_ranges*, *frames_in_bursts*
	A peer is in under 30 % of the frames; frames arrive three or more at a time.

*low_rate*
	A DWM1001 pauses between its reports, as it does while it stands still.

*table_full*
	There are more than 64 peers, and the new ones are ignored.

## The autopilot and motion

*no_autopilot*, *several_autopilots*
	The link carries MAVLink from no autopilot, or from more than one.

*no_data*, *low_rate*, *rates_refused*
	IMU or attitude is missing or too slow, though asked for; or the request was refused.

*signing*
	It drops what the daemon sends, which is not signed with its key.

*position_withheld*, *position_unused*
	With *send_position*: there is no position within *position_limit* (subject position); or the autopilot does not
	use it. *Status.position_output* has the details.

*not_aligned*
	It has not said yet that its attitude is good. The attitude is held back, for at most a minute.

*no_velocity*, *no_odometry*
	The configuration asks for it, but none arrives, or none that is marked as valid.

*compass_error*, *compass_mismatch*
	The peers agree that this robot's north is more than 12 degrees off; or one peer's north differs from it by as much.
	Only motion shows this, so each stands for five minutes after it was last seen.

*no_motion*, *impossible_samples*, *flow_rejected*
	The estimator cannot use what arrives.

*velocity_rejected*, *odometry_rejected*, *imu_rejected*
	This robot's own filter has set that sensor aside: the IMU denies the speed, or the IMU itself shakes too much.

*odometry_mounting*
	The odometry is not in the robot's axes or scale, or its frame is not level. See *rotation* in [odometry].

*baro_drift*
	The barometer drifts against the rangefinder, or against the climb that the velocity or odometry gives.

*wrong_gravity*, *vibration*, *yaw_jump*
	The accelerometer's mean is off by 1.5 m/s^2, it shakes by 5 m/s^2, or the yaw jumped.

## Sources that are ignored (subjects motion, uwb, peers)

Each names the robot and the sensor. Lost peers do not count.

*own_velocity_ignored*, *own_height_ignored*
	The estimates of more than half of the peers ignore this robot's velocity, or its height.

*pair_disagrees*
	Only half or fewer do, so the fault is more likely on those peers.

*own_compass_ignored*, *own_ranges_ignored*
	The north of, or the range to, more than half of the peers is ignored, and they are at least two.

*peer_velocity_ignored*, *peer_height_ignored*, *peer_compass_ignored*, *peer_ranges_ignored*
	That source of the named peers is ignored.

*relayed_ranges_ignored*
	The ranges between the named peers and others are ignored.

## The layout

Each names the ids that it is about. Their rows are not used.

*layout_swapped*, *layout_misplaced*, *layout_disputed*
	Two stand in each other's places; one is somewhere else; one of several is, and the ranges cannot tell which.

*layout_left*
	A robot was not seen standing at its start. This is said only on the ground.

*layout_refuted*
	Motion has shown that the whole layout is turned or mirrored.

## The link

*no_link*, *line_overloaded*, *udp_failing*, *packet_loss*
	Motion has no way to travel, does not fit the serial line, cannot be sent, or is mostly lost.

*peer_rebooted*, *newer_version*
	A peer started anew, or sends packets that this release cannot read.

*forged*, *replayed*, *unproven*, *key_mismatch*
	Packets fail authentication, are old, cannot be shown to be fresh, or only one end has a key.

## The feed

*no_odometry*, *no_fed_ranges*
	There is no [autopilot], and no odometry has come for 1 s; there is no [uwb], and no range for 3 s.

*feed_rejected*, *feed_late*, *feed_flood*, *second_odometry*
	Samples are dropped: they make no sense, are too old, are too many, or come from a second source of odometry.

*feed_clock*
	A sender's time stamps jump again and again, so its samples are dated by their arrival.

## The host (subjects host, clock, api, config, recorder)

*host_stalled*
	The daemon could not run for over a second. Its devices may seem silent or
	slow for a moment.

*wall_clock_stepped*
	Only *unix_time* is affected.

*request_flood*, *unknown_client*
	Requests are refused for their rate, or connections for their key.

*too_many_connections*, *out_of_descriptors*, *client_over_limit*
	New clients are turned away, for lack of a place or of file descriptors; a client was disconnected.

*likely_slip*
	A value in the configuration was probably not meant.

*reload_failed*, *restart_needed*
	The file is bad, or holds changes that wait for a restart. These stay until the next reload.

*recorder_failing*, *recorder_dropping*
	No file can be written, or records are being lost.

# SEE ALSO

*sribod*(8), *sribod.conf*(5), *sriboctl*(1)

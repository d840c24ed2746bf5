sriboctl(1)

# NAME

sriboctl - look at a running Sribo daemon, and help to set one up

# SYNOPSIS

*sriboctl* [_OPTION_...] _VERB_ [_OPERAND_...]

# DESCRIPTION

*sriboctl* asks *sribod*(8) where this drone's peers are, and how its devices are doing. Options may stand before
or after the verb. Units are metres and seconds, and an _ID_ is decimal, or hexadecimal after *0x*.
A position or velocity is the peer's minus this drone's. What is
unknown is a dash in a table and *null* in JSON. Tables are for people and may change; JSON members and metrics are
only ever added.

# VERBS

*peers*
	One line for each peer: its state, measured range, position, sigma, bound, and why it is not tracking. Sigma is the
	root of the trace of the position's covariance. The bound is the distance that the position's error does not
	exceed; _integrity.md_, in Sribo's documentation, says at what risk. Steer only by a peer that is _tracking_.

*peer* _ID_
	All about one peer, and what to do if it is not tracking. It ends with each source of measurements, its test
	ratio (above 1 it is doubted), and whether it is used or ignored.

*position*
	Where this robot itself is among the surveyed anchors, east, north and up of the layout's origin, with its state,
	sigma and bound. The exit status is 1 if the layout has no row for a declared anchor.

*status*
	What is wrong now, each device's state and rates, this drone's motion and its delay, and the counters that
	are not zero. The exit status is 0 whenever the daemon answers.

*watch* [_ID_...]
	Prints these peers, or all, until interrupted. It subscribes to the estimates; if only a query endpoint was
	named, it asks there instead, at most 25 times a second. When the daemon falls silent it says so on standard
	error, and goes on once the daemon is back.

*wait* [_ID_...]
	Waits until these peers are tracking, then prints them. Without operands, it waits until there is a peer
	and all that are not lost are tracking. Peers join one by one, so a script that knows its swarm should name
	them or give *--peers*.

*top*
	A live view: a map, the peers with their rate of ranges and loss of packets, and the devices. See *THE MAP*.

*reset* _ID_
	Makes the daemon forget where a peer is, and find it again.

*place* _ID_ _X_ _Y_ _Z_
	Restarts a peer from a known position, in the axes of *--frame*. A wrong position with a small sigma gives a
	wrong estimate until motion contradicts it.

*doctor*
	Checks the configuration, ports, rates, gravity, clocks, link, layout and peers, and says what to change. It
	lists the sensors that it has seen, and names robots that are swapped or not in their places. It says
	whether the autopilot uses the position that it is sent. If no
	daemon answers, it says why not, and checks the ports, key files and sockets that the configuration names,
	without opening any port. It reads _/etc/sribo/sribod.conf_ (below the prefix, if Sribo was built with one)
	unless a file or a query endpoint is named. Warnings alone leave the exit status 0. A check that cannot be made
	yet, such as that of the compasses before take-off, is *pending*. It says "All is well" only if none is.

*probe* [*--baud* _N_] [*--passive*] _PORT_
	Listens on a serial port at one baud rate after another, and tells which device is there. It needs no daemon,
	and leaves alone a port that any program uses. *--baud* tries that rate alone. *--passive* never writes to the port, and so
	misses a device that is silent until greeted.

*keygen* _NAME_
	Makes a CURVE key pair for a daemon or a client: _NAME_.key, which only its owner may read, and _NAME_.pub.
	It never overwrites a file.

*keygen* *--swarm* [_NAME_]
	Makes the key that authenticates link packets: swarm.key, or _NAME_.key.

# OPTIONS

*--query* _ENDPOINT_
	Where the daemon answers: *ipc://*_PATH_ or *tcp://*_HOST_:_PORT_. Default: ipc:///run/sribo/query.

*--publish* _ENDPOINT_
	Where it publishes, for *watch*. Default: ipc:///run/sribo/estimates.

*-c*, *--config* _FILE_
	Takes the endpoints that no option names from the daemon's configuration.

*--server-key* _FILE_, *--key* _FILE_
	The daemon's .pub file and this client's .key file. Together they turn CURVE on for TCP endpoints. *reset*
	and *place* are refused on TCP without it.

*--timeout* _SECONDS_
	How long to wait for each answer; default 2. For *wait*, how long to wait in all; default 60. Given this
	option, *wait* also waits for a daemon that has not started yet. 0 means for ever.

*--json*
	Prints JSON, one document to a line. See *JSON*.

*--frame* enu|ned|flu|frd
	The axes: east-north-up (the default), north-east-down, forward-left-up or forward-right-down. The last two
	are level, and turn with this drone's yaw; while that is unknown, so are positions in them.

*--at* _TIMESTAMP_, *--ago* _SECONDS_
	For *peer*: the estimate at a time on the daemon's monotonic clock, or that long before now. The daemon keeps
	two seconds.

*--sigma* _METRES_
	For *place*: the standard deviation on each axis. Default: 0.3.

*--prometheus*
	For *status*: Prometheus's text format, without timestamps. If no daemon answers, it is only *sribo_up 0*.

*--interval* _SECONDS_, *--count* _N_
	For *watch*: the time between reports (default 1, or with *--json* every publication), and how many to print.

*--peers* _N_
	For *wait*: any _N_ tracking peers will do.

*-h*, *--help*, *--version*
	After a verb, *--help* lists only that verb's options.

# JSON

*peers*, *wait* and *watch* print an object with *peers*, *frame*, *timestamp*, *self* (this drone's id), *boot_id*,
*sequence*, *yaw* (radians, anticlockwise from east) and *own_position*. *watch* adds *stale*: when the daemon falls silent, the last
report is printed once more with that member true.

*peer*, *reset* and *place* print one peer, with *frame* added. A peer begins:

```
{"id":100,"state":"tracking","range":5.1,"position":[x,y,z],
 "velocity":[x,y,z],"covariance":[nine values, by rows],
```

It goes on with *reason* (such as "little_sideways_motion"), *reason_text*, *timestamp*, *anchor*, *reset_counter*,
*range_age*, *motion_age*, *heading_offset*, *heading_sigma*, *range_bias*, *range_rate*, *packet_loss*, *sensors*,
*hypotheses*, *refined*, *velocity_covariance*, *layout*, *bound*, *sources* and *path_blocked*, which are the fields
of Estimate in *sribo-protocol*(7). *sources* is an object by name, such as {"range":{"used":true,"test_ratio":0.1}}.
*layout* is null, or has *verdict*, *swapped_with* and *misfit*.

*position* prints *state*, *position*, *velocity*, *covariance*, *velocity_covariance*, *bound*, *reason*, *reason_text*,
*timestamp*, *reset_counter* and *anchors*. *own_position* is the same object, or null; *--frame* does not turn it.

*status* prints the Status message field by field. Lists of counters and of rates become objects by name.

*doctor* prints the counts *errors*, *warnings* and *pending*, and *findings*, each with *verdict* ("ok", "warning" or
"error"), *pending* (true for an "ok" whose check could not be made yet), *subject*, *code*, *text* and *remedy*. *keygen* prints the paths *secret* and *public*.

*probe* prints *driver*, *section* and *baud* as the configuration takes them, *any_baud* (the port ignores the rate),
*model*, *id*, *rates* by kind of sample, *problem*, and the *bytes* that it heard.

# THE MAP

This drone is the arrow in the middle. North is up, or forward in a body-level frame. Each peer is its id: alone if
tracking, with *?* if converging, *~* if coasting and *x* if lost. Dots outline two standard deviations, and a ring
of apostrophes is the distance to a range-only peer. An id in brackets lies beyond the edge, and a star is a peer
whose id does not fit. Below 107 columns, the table leaves the horizontal position and sigma to the map; a small terminal gets
only the table.

Keys: *q* quits, *f* changes the frame, *+* and *-* zoom, *a* fits all peers again, *m* hides the map, and the arrow
and page keys scroll the table.

# ENVIRONMENT

*SRIBO_QUERY*, *SRIBO_PUBLISH*, *SRIBO_SERVER_KEY*, *SRIBO_KEY*
	Defaults for the options of those names.

# EXIT STATUS

*0*
	Done.

*1*
	The daemon refused, *wait* ran out of time, *doctor* found an error, or *probe* found nothing.

*2*
	Bad usage, endpoint or key file.

*3*
	No daemon answered.

# EXAMPLES

Start a controller once peers 2 and 3 are located:

```
sriboctl wait 2 3 --timeout 120 && ./controller
```

Peer 2 stands 3 m ahead of this drone and 1 m to its right:

```
sriboctl place 2 3 1 0 --frame frd
```

# SEE ALSO

*sribod*(8), *sribod.conf*(5), *sribo-protocol*(7), *sribo-client*(3)

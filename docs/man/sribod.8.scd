sribod(8)

# NAME

sribod - estimate where a drone's peers are, from UWB ranges and its IMU

# SYNOPSIS

*sribod* [*-c* _file_] [*--check*]

# DESCRIPTION

One *sribod* runs on each drone of a swarm. It reads the drone's UWB radio and autopilot, tells its peers how it
has moved, and publishes each peer's relative position and velocity, with their uncertainty, over ZeroMQ. It asks
the autopilot for data, can tell it where it is, and never commands the vehicle.

It stays in the foreground and logs to standard error. Under systemd it reports readiness once its sockets are
bound, keeps a status line, and feeds the watchdog from its event loop.

A port that is absent, busy or lost is tried again twice a second. Bad input is dropped and counted. Whatever is
wrong is logged once, and shown with its remedy by *sriboctl status*. The daemon refuses to start if another
*sribod* holds one of its serial ports, or if anything holds one of its endpoints.

# OPTIONS

*-c*, *--config* _file_
	The configuration; see *sribod.conf*(5). *--help* shows the default, which is _/etc/sribo/sribod.conf_ in
	the Debian package.

*--check*
	Read the configuration, its layout and its key files, print every value in force, and exit. No port is opened.
	It also names likely slips and what was probably meant: an unusual baud rate, a misspelt port, *~* or *$* in a
	path, a rotation in radians. A slip that cannot work fails the check. Without *--check*, a slip is a warning.

*-h*, *--help*
	Print a summary of the options.

*-V*, *--version*
	Print the version.

# SIGNALS

*SIGTERM*, *SIGINT*
	Finish the recording, remove the local sockets, and exit.

*SIGHUP*
	Read the configuration again. The options that *sribod.conf*(5) marks as reloadable, the anchors and the
	list of allowed clients take effect, and a removed client is shut out at once;
	status names any other change as waiting for a restart. If the file is
	bad, the old configuration stays, and status gives the line.

# RECORDING

With *directory* in [recorder], every input of the estimator and every published estimate is written to
_sribo-ID-RUN-PART.mcap_. _RUN_ rises with each start and _PART_ with each file, so names sort by age whatever the
wall clock says. When this drone's files would pass *total_size*, its oldest are deleted. A disk that is full
for another reason deletes nothing: recording pauses, and goes on in a new part when there is room.

A separate thread writes five times a second, so a full or slow disk never delays an estimate, and a killed
daemon loses less than a second. A power cut also loses what the file system had not yet committed.
If the queue of 8192 records fills, published estimates are left out first, since replay can work them out again;
after that the recording notes a gap.

At its start the daemon adds the index to this drone's earlier files that have none, as *sribo-flight mend* does.
When the wall clock is set, it begins a new part, so that viewers show the right date.

*sribo-flight replay* reproduces the estimates exactly when given a run's parts from the first on, up to any gap.

# EXIT STATUS

*0*
	Stopped by a signal, or *--check* passed.

*64*
	Wrong usage.

*69*
	An endpoint cannot be bound, or another *sribod* holds a port.

*71*
	The system refused memory, file descriptors or another resource.

*78*
	The configuration, the layout or a key file is bad.

# FILES

_/run/sribo/estimates_, _/run/sribo/query_
	The default sockets, open to the daemon's user and group.

# SEE ALSO

*sribod.conf*(5), *sribo-protocol*(7), *sriboctl*(1), *sribo-flight*(1), *sribo-sim*(1)

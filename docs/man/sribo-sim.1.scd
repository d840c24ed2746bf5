sribo-sim(1)

# NAME

sribo-sim - simulated drones for real Sribo daemons

# SYNOPSIS

*sribo-sim demo* [*formation*|_SCENARIO_] [*--dir* _DIR_]++
*sribo-sim run* _SCENARIO_ _DIR_ [*--record* _FOLDER_]++
*sribo-sim send* _DIR_ _REQUEST_...++
*sribo-sim write* _SCENARIO_ _FOLDER_

# DESCRIPTION

*sribo-sim* flies seeded multirotors and rovers with wind, sensor errors and faults. It speaks LinkTrack, MAVLink, ANO
and the lines of a home-made radio on pseudo-terminals, feeds odometry to a daemon's feed socket, and carries user data
between the radios. A drone with *path=external* is flown by another simulator and gets only its radio here: see
_outside-autopilots.md_ in Sribo's documentation.

_SCENARIO_ is a file, the text itself, or *demo* or *wind* for one that is built in. The last flies on IMU and
barometer in 3 m/s of wind. Statements end at a newline or a semicolon:

```
seed 7; duration 120
world wind=2,0,0 gust=0.5
drone 1-4 sensors=flow,height path=wander
anchor 100 at=2,2,0.15
fault range-outage node=1 from=40 to=60
```

*sribo-scenario*(5) lists every statement, key and fault. A word that is not understood is refused
with a list of those that would be.

# VERBS

*demo* [*formation*|_SCENARIO_]
	Starts one *sribod*(8) for each drone and shows every estimate beside the truth: live on a terminal, where *q*
	ends it, and otherwise as a table every ten seconds. It ends with an error summary and the path of an HTML
	report. With *formation*, *sribo-formation*(1) flies the drones. No process outlives it, however it ends.
	The other programs are looked for beside this one, then on *PATH*.

*run* _SCENARIO_ _DIR_
	Flies in real time, until the scenario's duration is over or it gets SIGINT, SIGTERM or SIGHUP. It prints a line
	that starts with "ready" once the files below exist. The full name of _DIR_ may have 80 characters.

*send* _DIR_ _REQUEST_...
	Sends one request to the simulation in _DIR_. *fault* _KIND_ ... adds a fault whose times count from now, *clear*
	ends all faults, and *velocity* _ID_ _EAST_ _NORTH_ _UP_ steers a drone with *path=commanded* for a second,
	in m/s in its own world frame. *where* _ID_ prints its position, velocity and yaw in that frame.

*write* _SCENARIO_ _FOLDER_
	Writes a flight folder with truth for *sribo-flight*(1), faster than real time.

# OPTIONS

*--seed* _N_, *--duration* _SECONDS_
	Take the place of the scenario's.

*--record* _FOLDER_
	With *run*: writes a flight folder too.

*--dir* _DIR_
	With *demo*: keeps the logs, the flight folder and the report here. The default is a new folder under *TMPDIR*,
	or _/tmp_.

*--help*, *--version*
	Print that and exit.

# FILES

_DIR/ID/uwb_, _DIR/ID/autopilot_, _DIR/ID/flow_
	Links to a drone's serial ports.

_DIR/ID/offboard_
	A second MAVLink port of a drone with *path=commanded*, which takes velocity setpoints.

_DIR/ID/layout.csv_
	Where all start, if the scenario has a *layout*.

_DIR/ID/sribod.conf_
	A configuration for its daemon, with the sockets _DIR/ID/estimates_, _DIR/ID/query_ and, if it is
	fed, _DIR/ID/feed_.

_DIR/truth.csv_
	Every node's true motion at 25 Hz: _timestamp,t,id,x,y,z,vx,vy,vz,yaw,frame_. _timestamp_ is on the daemons'
	clock, _t_ counts from the start, and the rest is in true east-north-up. A perfect estimate is the difference of
	two positions, turned anticlockwise by the observer's _frame_. That is 0 unless the observer has a *heading*, a
	yaw jump, or odometry without an IMU.

_DIR/control_
	The Unix datagram socket that takes requests, each one line of at most 1000 characters. A sender with an
	address gets back "ok", or what is wrong.

# EXIT STATUS

0 on success, 1 on failure, 2 for a mistake in the command line. A demo also fails if a daemon ends early, if an
estimate never reaches *tracking*, or if the formation does not take its shape.

# SEE ALSO

*sribod*(8), *sriboctl*(1), *sribo-flight*(1), *sribo-formation*(1), *sribo-scenario*(5)

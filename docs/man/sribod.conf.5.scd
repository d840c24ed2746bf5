sribod.conf(5)

# NAME

sribod.conf - configuration of the Sribo daemon

# SYNOPSIS

A complete file, for a drone with one fixed anchor:

```
[node]
id = 1
drag = 0.38
[uwb]
device = /dev/serial/by-id/usb-radio
[autopilot]
device = /dev/ttyS1
[anchor 100]
height = 0.15
```

Peers are discovered, never listed. Flow, rangefinder and barometer are used when the autopilot sends them.
With *feed* in [api], another program can give ranges in place of [uwb], and odometry in place of [autopilot].

# SYNTAX

Lines are *[section]* or *key = value*, in any letter case, of at most 197 bytes. A comment starts with *#* or
*;* at the start of a line or after a blank. Values may be quoted. An unknown or repeated key is an error.

The file may be UTF-8, UTF-16 or UTF-32, with any line ending and with a title above the first section.
Numbers may have a decimal comma, and whole numbers may be hexadecimal (*0x2e*). A switch is *yes* or *no*.
A vector is three numbers in body axes: forward, left, up. A list is separated by commas, or continued by
repeating its key. An address is _A.B.C.D_:_PORT_, [_IPV6_]:_PORT_ or localhost:_PORT_, with \* for every
interface; names are not looked up. Relative paths start at the daemon's working directory, and *~* and *$* have
no special meaning.

Options marked _reloadable_ take effect on SIGHUP. The others need a restart.

# OPTIONS

## [node]

*version* (default 1; 1 to 1)
	The format of this file. Later releases read every earlier one.

*id* (required; 0 to 4294967295)
	This drone's id, which must be the one its radio has.

*drag* (default 0.35; 0 to 5 1/s)
	Rotor drag: deceleration per unit of airspeed. *sribo-flight calibrate* finds it.

*kind* (default drone; drone or rover)
	A rover stays on one floor, so the height of its antenna does not change.

*height* (default unknown; 0 to 20 m)
	The height of a rover's antenna above its floor.

*layout* (default none)
	A CSV file with the columns _id,x,y,z,sigma_, the same on every robot. Each row says where an anchor stands or a
	robot starts, in metres east, north and up of any origin, and good to _sigma_ metres. An anchor also needs its
	section [anchor]. A row is used only if the ranges agree with it, and only with *heading = shared*.
	The file is read at the start.

*motion_delay* (default 0; -0.5 to 0.5 s)
	By how much this robot's motion is stamped late against the ranges; negative if the ranges are the later. It is
	subtracted from the time of every sample but a range. The estimator learns what is left, but needs manoeuvres to
	do so. *sribo-flight calibrate* finds it, and *sriboctl status* shows it.

## [uwb]

*device* (default none)
	Required, unless [api] has *feed*. The radio's serial port. A symbolic link is followed anew each time the port is opened.

*driver* (default linktrack; linktrack, dwm1001, mauwb, dwm3001cdk or line)
	*line* is a home-made radio that prints lines such as _range 7 3.14_; see _home-made-radio.md_ in the manual.
	Only it and a LinkTrack can carry motion between drones; with the others, set *listen* and *send* in [link].

*baud* (default 0; 0 to 12000000 bit/s)
	0 is the device's factory rate: 921600 for a LinkTrack, 115200 for the others. A MaUWB is also tried at 250000.

*range_offset* (default 0; -5 to 5 m; reloadable)
	Added to every range of this radio.

*max_range* (default 600; 1 to 5000 m; reloadable)
	Longer ranges are dropped.

*antenna* (default 0 0 0; -2 to 2 m)
	From the IMU to the radio's antenna.

## [autopilot]

*device* (default none)
	Required, unless [api] has *feed*.
	A serial port; or *udp://*_ADDRESS_ to listen there and answer whoever sends MAVLink; or *udpout://*_ADDRESS_ to
	call a MAVLink router that waits to be spoken to.

*driver* (default mavlink; mavlink)
	MAVLink 1 or 2, from PX4 or ArduPilot.

*baud* (default 0; 0 to 12000000 bit/s)
	0 means 921600. On a slow line the daemon asks for lower rates.

*system_id* (default 0; 0 to 255)
	The autopilot's MAVLink system, on a link that carries several. 0 takes the first that is heard.

*component_id* (default 191; 2 to 255)
	The daemon's own MAVLink component. Choose another, such as 193, on a link that MAVROS shares: it is 191 too.
	*sribo-formation*(1) is 192.

*signing_key_file* (default none)
	For an autopilot with MAVLink signing on: a file with one line, which is its passphrase or its key as 64 hex
	digits. The daemon then signs what it sends, as link 200. A passphrase may be Mission Planner's, MAVProxy's or
	QGroundControl's, and adds about a second to the daemon's start.

*rotation* (default 0 0 0; -360 to 360 degrees)
	Roll, pitch and yaw of the autopilot's reported axes within the body's, both forward-left-up. Leave it
	alone if the autopilot already knows how it is mounted.

*accel_bias* (default 0 0 0; -3 to 3 m/s^2)
	Subtracted from the accelerometer's reading. ArduPilot's AHRS_TRIM is taken out before that, so find this value
	again if it was fitted with a release that did not do so.

*use_velocity* (default no)
	Use the autopilot's own velocity, while it says that this is valid. Say yes only if that rests on satellites
	or vision, and never if it rests on this daemon's output.

*use_odometry* (default no)
	Use the robot's own pose from MAVLink's ODOMETRY message: the autopilot's, while it says that this is valid, or
	else that of a camera or computer with the same system id. No IMU is then needed, nor even an autopilot.

*send_position* (default no)
	Send the autopilot this robot's position in the layout's frame, as VISION_POSITION_ESTIMATE. It needs a *layout*,
	an anchor with a row in it, and a compass. *use_velocity* and *use_odometry* are refused with it. _without-gps.md_, in
	Sribo's documentation, lists the autopilot's parameters.

*position_limit* (default 5; 0.1 to 100 m; reloadable)
	Sending stops while the horizontal share of the position's bound is above this, so that the autopilot's failsafe
	acts. It starts at three quarters of it.

## [flow]

*device* (default none)
	The serial port of an optical flow sensor that is wired to this computer.

*driver* (default ano; ano)
	ANO v4.0.

*baud* (default 0; 0 to 12000000 bit/s)
	0 means 500000.

*rotation* (default 0 0 0; -360 to 360 degrees)
	Roll, pitch and yaw of that sensor's axes within the body's.

*scale* (default 1; 0.1 to 10)
	Multiplies the velocity from flow, whether it comes from this port or from the autopilot.

## [odometry]

*rotation* (default 0 0 0; -360 to 360 degrees)
	Roll, pitch and yaw of the odometry's body axes within the robot's, whether it comes over MAVLink or the feed. A
	sensor that points 25 degrees down is 0 25 0, and the optical axes of a camera that looks ahead are -90 0 -90. If
	the odometry's frame is that sensor's first pose, this also levels it.

## [height]

*offset* (default 0; -2 to 2 m)
	Added to the downward rangefinder's reading.

## [estimator]

*kind* (default dwe; dwe or paper)
	*dwe* is the SRIBO paper's estimator, guided by a bank of Kalman filters. *paper* runs it alone, for comparison.
	Alone, it cannot judge its own error.

*heading* (default shared; shared or unknown)
	*shared* trusts every drone's compass to find about the same north. With *unknown*, each peer's heading
	is estimated.

*refine* (default yes)
	Tighten the estimates with the ranges between peers.

*tracking_sigma* (default 0.8; 0.01 to 50 m; reloadable)
	A peer is _tracking_ only while the root of its covariance's trace is below this.

*tracking_angle* (default 0; 0 to 20 degrees; reloadable)
	A limit that grows with distance, for robots that are tens of metres apart. The limit is then the distance times
	this angle in radians, or *tracking_sigma* if that is more. With 2 degrees, a peer at 60 m is _tracking_ within
	2.1 m. 0 means no such limit.

*alert_limit* (default 0; 0 to 500 m; reloadable)
	A peer is _tracking_ only while its _bound_, the distance that its error does not exceed, is within this. The two
	limits above hold as well. With 0, the alert limit follows from them. _integrity.md_, in Sribo's documentation,
	says how to choose it.

*peer_timeout* (default 10; 1 to 3600 s; reloadable)
	Silence after which a peer is _lost_.

## [paper]

*preset* (default indoor; indoor or outdoor)
	The weights and window of *kind = paper*.

*dimensions* (default 3; 2 to 3)
	Whether it estimates in the plane or in space.

*preintegration* (default 1; 1 to 16 samples)
	How many samples it merges into one.

## [link]

*transport* (default auto; auto, radio, udp, both or none)
	How motion travels between drones. *auto* uses the radio if it carries data, and UDP if *listen* is set.

*listen* (default none)
	The UDP address to receive on. Beyond loopback, this and *send* need *key_file*.

*send* (default none; at most 64; reloadable)
	The UDP addresses to send to: each peer's, or the network's broadcast address.

*key_file* (default none)
	The swarm key, the same on every drone, from *sriboctl keygen*. With it, forged and replayed packets
	are dropped.

## [api]

*publish* (default ipc:///run/sribo/estimates; at most 4)
	Where estimates are published: *ipc://*_PATH_ or *tcp://*_ADDRESS_. A local socket is open to the
	daemon's user and group.

*query* (default ipc:///run/sribo/query; at most 4)
	Where requests are answered. On TCP without *key_file*, those that change state are refused.

*feed* (default none; at most 4)
	Where other programs may send odometry and ranges. The clients look for ipc:///run/sribo/feed. A TCP endpoint
	needs *key_file*.

*rate* (default 25; 1 to 200 Hz; reloadable)
	Publications per second. Above 25, estimates are propagated between solves.

*request_rate* (default 2000; 1 to 100000 1/s; reloadable)
	Requests served per second on each endpoint, and the most in one burst. Further ones are refused.

*feed_rate* (default 2000; 1 to 20000 1/s; reloadable)
	Samples taken per second on each *feed* endpoint, and the most in one burst. Further ones are dropped and counted.

*key_file* (default none)
	The daemon's CURVE secret key. With it, every TCP endpoint is encrypted and admits only the clients in
	*clients_file*.

*clients_file* (default none)
	The public keys of up to 256 clients, one to a line. The file is read again on SIGHUP. An empty file admits
	nobody.

## [recorder]

*directory* (default none)
	Where to record inputs and estimates, as MCAP. Without it, nothing is recorded.

*file_size* (default 64; 0.05 to 4000 MB)
	The size at which a new file is begun; never more than a quarter of *total_size*.

*total_size* (default 1000; 0.2 to 1000000 MB)
	The cap on this drone's recordings in the directory. The oldest are deleted to keep to it.

## [anchor ID]

Declares that the radio with this id does not move. There may be 16 such sections.

A DWM1001, MaUWB or DWM3001CDK numbers its anchors separately from its tags. An anchor may then have this node's
number, and appears as the peer with that number plus 100000.

*height* (default unknown; -100 to 500 m; reloadable)
	Its height above the floor.

# SEE ALSO

*sribod*(8), *sriboctl*(1), *sribo-flight*(1), *sribo-protocol*(7)

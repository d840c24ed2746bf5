sribo-scenario(5)

# NAME

sribo-scenario - the text that describes a flight to sribo-sim

# DESCRIPTION

A scenario lists the robots, their paths and sensors, the wind and the faults of a simulated flight. _simulator.md_, in
Sribo's documentation, has examples and the sensors' errors.

# STATEMENTS

A statement ends at a newline or *;*, and *#* starts a comment. Letter case does not matter. Units are SI, and a
vector is three numbers with commas and no blanks between. The same text gives the same flight, and a sensor, radio or
serial fault leaves the other noise in it unchanged, so two runs can be compared. The limits are 80 nodes, 128 faults,
128 changes and 1,000 characters a line.

*version N* (default 2)
	The format; this is version 2, which only adds words to version 1.

*seed N* (default 1)
	Picks the paths, airframes, errors and noise.

*duration S* (default 60)
	Length of the flight.

*world wind=E,N,U* (default none)
	Steady wind.

*world gust=* (default 0)
	Standard deviation of gusts that all drones feel, which last about 4 s.

*world local-gust=* (default 0)
	The same for gusts that each drone feels alone, which last about 3 s.

*world spacing=* (default 4)
	The spacing of the grid on which nodes without *at* are placed.

*radio rate=* (default 25; 10 above 20 nodes)
	Ranges a second for each pair.

*radio errors=* (default 1)
	Scales the range errors; 0 gives exact ranges.

*radio mode=* (default *dr0*)
	*dr0*, or *dr1* for ids above 254.

*radio link-port=* (default none)
	A free UDP port on loopback; the daemons then send their motion there too.

*drone ID* or *drone FIRST-LAST*
	Adds drones, or amends those already there.

*rover ID* or *rover FIRST-LAST*
	Adds robots that roll on the floor.

*anchor ID* or *anchor FIRST-LAST*
	Adds radios that stay put and send no motion.

*change KEY=VALUE ...*
	See JOURNEYS.

*layout KEY=VALUE ...* (default none)
	See LAYOUTS.

*fault KIND*
	See FAULTS.

# DRONES, ROVERS AND ANCHORS

*at=E,N,U* (default on the grid, 2 to 3.5 m up)
	The centre of its path.

*path=* (default *wander*)
	*wander*, *parallel* (one wander shared by all), *circle*, *eight*, *line*, *hover*, *commanded* or *external*.

*reach=E,N,U* (default 2,2,0.8)
	The path's radius on each axis; a wander may go twice as far.

*pace=* (default 1)
	Multiplies the speed along the path, which is about 1.4 m/s on a wander.

*travel=E,N,U* (default none)
	Velocity of the path's centre.

*spin=* (default 0)
	Yaw rate, on top of a slow swing.

*sensors=* (default *baro*)
	A list from *flow*, *height*, *baro*, *velocity* and *odometry* (the robot's own pose), or *imu* for none of
	them.

*imu=* (default *yes*)
	*yes*, or *no* for a robot with odometry.

*drag=* (default 0.38)
	The drag that its daemon is told, in 1/s.

*true-drag=* (default within 15 % of *drag*)
	The drag that it has.

*quadratic-drag=* (default 0)
	Further drag for each m/s of airspeed, in 1/m; 0.01 is typical.

*heading=* (default 0)
	How far its world frame is turned, or *random*; all daemons then get *heading = unknown*.

*antenna=F,L,U* (default 0,0,0)
	From the IMU to the antenna; its daemon is told.

*errors=* (default 1)
	Scales its sensor errors; 0 gives perfect sensors.

*imu-rate=* (default 50)
	Up to 100 Hz.

*autopilot=* (default *px4*)
	*px4* or *ardupilot*.

*flow-port=* (default *autopilot*)
	*autopilot*, or *ano* for flow and height on a port of their own.

*odometry-port=* (default *autopilot*)
	*autopilot* (MAVLink *ODOMETRY*) or *feed* (the daemon's feed socket).

*uwb=* (default *linktrack*)
	*linktrack*, *line* (a home-made radio), or *feed*, which needs *link-port*.

*truth-port=*, *autopilot-port=*
	UDP ports of an *external* drone.

A *rover* stays at the height of its *at* (0.3 m on the grid), rolls only forwards, and steers along its path. Its
defaults are *sensors=odometry imu=no odometry-port=feed heading=random pace=0.4*.

An *anchor* takes *at=* (default: on the grid, 0.15 m up) and *known=*, which is what the daemons are told of it:
*height* (the default), *id* or *nothing*.

# JOURNEYS

A *change* alters paths smoothly. It begins at *from=* (default 0) and takes *over=* seconds (default 8). It applies to
*node=*, or to all. *travel=* sets a new velocity of the path's centre. *at=* moves the centre to a new place in the
formation. *sway=* multiplies the path's reach, so 0 flies straight.

# LAYOUTS

A layout says where anchors stand and robots start. *layout* gives one to every daemon, and writes it to flight folders.
Put it after the nodes. Its keys make it wrong in the ways that real ones are wrong.

*sigma=* (default 0.3 m)
	Each coordinate's standard deviation: it is stated, and an error of that size is added.

*anchor-sigma=* (default *sigma*)
	The same for anchors.

*errors=* (default 1)
	Scales the added errors; 0 gives exact places.

*swap=ID,ID*
	These two stand in each other's places.

*misplace=ID*, *by=E,N,U* (default *by=2,2,0*)
	This one's row is wrong by that much.

*turn=* (default 0 rad)
	The whole layout is turned anticlockwise.

*mirror=* (default *no*)
	*yes*: east and west are exchanged.

# FAULTS

Every fault takes *node=* (default: all), *from=* (0), *to=* (never) and *every=*, which repeats it at that period.
Range and packet faults also take *peer=*: ranges match either way round, and packets go from *node* to *peer*. Of two
faults of one kind that both apply, the later one holds.

*hover*
	Stops on its path.

*grounded*
	Lands, sits, and takes off at *to*; with *from=0* it starts on the ground.

*carried*
	Is walked along its path by hand, disarmed and tilting.

*moved* (size 2 m)
	Is carried that far to the east, and put down if it is *grounded*.

*reboot*
	Computer and radio are off; their clocks restart. With *from=0* the node joins late.

*away*
	Is out of radio reach.

*autopilot-reboot*
	The autopilot is silent, then starts anew with default rates and new biases.

*stall* (size 1 s)
	Its computer does nothing. The first *size* seconds of input wait in its ports, and the rest is lost. This acts
	only in the scenario tests and the campaign of Sribo's sources; stall a real daemon with SIGSTOP.

*crash*
	Its daemon is dead, and starts anew at *to*. Its radio goes on ranging. This acts only where *stall* does.

*no-imu*, *no-flow*, *no-height*, *no-baro*, *no-velocity*, *no-landed*, *no-odometry*
	Those samples stop.

*late-imu*, *late-flow*, *late-height* (size 0.05 s)
	Each sample tells of an earlier instant than its time stamp, by up to 1 s.

*late-baro*, *late-velocity* (size 0.2 s)
	Like *late-imu*.

*late-odometry*, *range-late* (size 0.1 s)
	Like *late-imu*.

*flow-spike*, *velocity-spike* (size 20 m/s)
	One sample is wrong: flow forwards, velocity on each axis.

*gps-glitch* (size 3 m)
	The GPS position is off by *size*, in a direction that the seed picks. The autopilot follows it there and back
	over some seconds, and reports that as velocity. A *commanded* drone flies by that velocity, and so moves off.

*gps-lost* (size 0.05 m/s^2)
	The autopilot goes on reporting a velocity, whose error grows at that rate.

*slant* (size 0.05 rad)
	Within a few seconds the attitude tilts about the north axis, and the gyros report the same turn.

*bad-flow* (size 1 m/s)
	Flow wanders by *size* and still claims good quality.

*flow-scale* (size 0.3)
	Flow is multiplied.

*vibration* (size 3 m/s^2)
	Noise on the accelerometers, and some on the gyros.

*accel-bias* (size 0.2 m/s^2)
	On the forward accelerometer.

*bad-odometry* (size 1 m/s)
	Flow, drag and autopilot velocity agree on a false eastward speed.

*floor-step* (size 0.5 m)
	The floor under it is higher.

*baro-step* (size 1 m)
	The barometer reads higher.

*baro-rough* (size 0.5 m)
	The barometer wanders by *size* (2 s), with half as much noise.

*baro-drift* (size 0.02 m/s)
	The barometer climbs.

*baro-airspeed* (size 0.3)
	The barometer feels this share of the dynamic pressure as suction.

*odometry-scale* (size 1.2)
	Its steps are multiplied.

*odometry-drift* (size 0.1 m/s)
	It creeps along its x axis.

*odometry-turn* (size 0.02 rad/s)
	Its frame turns.

*odometry-jump* (size 2 m)
	It jumps once, without notice.

*odometry-spike* (size 10 m)
	One sample is wrong.

*odometry-reset*, *odometry-silent-reset*
	It starts again at zero, with or without raising its reset counter.

*yaw-jump* (size 0.5 rad)
	Its world frame is turned.

*nan* (size 0.1)
	Share of samples with a NaN.

*range-outage*
	No ranges.

*range-bias* (size 1 m)
	Ranges are longer, or shorter if *size* is negative, with normal signal levels.

*range-blocked* (size 1 m)
	Ranges are longer and noisier, with a weak first path.

*range-frozen*
	The last value repeats.

*range-wild* (size 0.2)
	Share of ranges that are negative, zero or kilometres long.

*range-sparse* (size 7)
	One frame in *size* has the peer.

*range-repeat* (size 4)
	Each frame lists the peer *size* times.

*packet-loss*, *packet-repeat*, *packet-split* (size 0.3)
	Share of user data blocks that are lost, come twice, or come in two parts.

*packet-corrupt* (size 0.1)
	Share with a flipped bit.

*packet-delay* (size 0.3 s)
	Each is late by up to *size*, so they overtake each other.

The rest act on serial lines, and so only in *run* and *demo*. Packet faults do not reach a flight folder either, since
a replay makes its own packets. A *reboot* silences a drone's devices; it does not restart its daemon.

*radio-unplugged*, *autopilot-unplugged*
	The port vanishes, the radio's in mid-frame, and returns as another terminal behind its link.

*radio-garbage*, *autopilot-garbage* (size 0.2)
	Share of writes with random bytes before them.

*radio-wrong-baud*
	Only noise gets through.

*radio-wrong-mode*
	The radio sends LP tag frames and carries no user data.

*radio-bunched* (size 5)
	Frames arrive *size* cycles at a time.

*radio-clock-wrap* (size 3 s)
	The radio's clock is set to wrap *size* later.

*duplicate-id*
	The radio reports that it hears its own id.

*autopilot-shy*
	The autopilot is silent until it gets a heartbeat.

*rates-refused*
	It refuses *SET\_MESSAGE\_INTERVAL*; ArduPilot still takes *REQUEST\_DATA\_STREAM*.

*rates-dropped*
	It falls back to its default rates at *from*.

*manual-mode*
	The pilot has left offboard or guided mode, so setpoints are ignored.

*flow-zero-time*
	PX4's flow has zero integration time.

# SEE ALSO

*sribo-sim*(1), *sribod.conf*(5)

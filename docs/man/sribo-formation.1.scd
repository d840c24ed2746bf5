sribo-formation(1)

# NAME

sribo-formation - fly a PX4 or ArduPilot multirotor in a ring with others

# SYNOPSIS

*sribo-formation* *--autopilot* _DEVICE_ *--id* _ID_ *--members* _ID_,_ID_,... [_OPTION_]...++
*sribo-formation* *--sim* _DIR_ *--id* _ID_ *--members* _ID_,_ID_,... [_OPTION_]...

# DESCRIPTION

*sribo-formation* flies one drone in a level ring with the other members, by nothing but the estimates of that drone's
*sribod*(8). Start one for each member. The members need no shared north.

It sends velocity setpoints over MAVLink. It steers only while the drone is in the air and its pilot has chosen offboard
mode (PX4) or guided mode (ArduPilot). It never arms, and never changes the mode.

It circles until every member is *tracking*, takes its place, and keeps it while the leader follows its route. It holds
when an estimate is stale or not to be trusted, or when the autopilot's heartbeat or position stops. It prints a line at
each change. On SIGINT, SIGTERM or SIGHUP it asks for zero velocity and ends.

Every setpoint passes through the safety filter of *sribo-client*(3). That keeps 1.5 m from every peer, member or not,
and keeps the limits below. It sees no other obstacle. If the vehicle does not move as it is told, the program holds
and says so, until the pilot has left the mode.

Read _formation.md_, in Sribo's documentation, before you fly it. *sribo-sim demo formation* shows it in simulation.

# THE FORMATION

*--id* _ID_
	The drone to fly.

*--members* _ID_,_ID_,...
	The 2 to 16 members, anticlockwise round the ring from the leader. Give all the same list.

*--spacing* _METRES_
	Between neighbours, from 2.5 to 20. Give all the same. Default: 2.5.

*--waypoint* _EAST_,_NORTH_,_UP_
	A point of the leader's route, in metres from its start, in its daemon's world frame. Give up to 32. The other
	members use them only for the default ceiling and fence.

*--speed* _M/S_
	Along the route, from 0.1 to 3. Default: 0.5.

*--travel* _EAST_,_NORTH_,_UP_
	In place of a route: the leader's velocity in m/s, up to 1 on each axis. Default: 0,0,0; with *--sim*, 0.3,0,0.

*--publish* _ENDPOINT_
	Where the daemon publishes. Default: as in *sribo-client*(3); with *--sim*, ipc://_DIR_/_ID_/estimates.

# THE LIMITS

A drone's start is where it is when the pilot chooses the mode. Heights are above the autopilot's local origin.

*--max-speed* _M/S_
	No setpoint is faster, from 0.5 to 5. Default: 2.

*--min-height* _METRES_
	The floor. A drone that is lower climbs to it. Default: 1.

*--max-height* _METRES_
	The ceiling, at least 0.5 above the floor. Default: 10 above its start, plus the highest waypoint.

*--fence* _METRES_
	The greatest level distance from its start, from 1 to 100000. Default: 100, plus the distance to the farthest
	waypoint.

*--lag* _SECONDS_
	How late the vehicle flies a velocity, from 0.1 to 2. Default: 0.5.

# THE AUTOPILOT

*--autopilot* _DEVICE_
	A serial port; or *udp://*_ADDRESS_:_PORT_ to listen there and answer whoever sends; or
	*udpout://*_ADDRESS_:_PORT_ to call. Not the daemon's own port. The program speaks MAVLink 2 as component 192.

*--baud* _RATE_
	Of a serial port. Default: 921600.

*--system* _ID_
	The autopilot's MAVLink system id. Without it, the program stops steering when it hears a second autopilot.

*--signing-key* _FILE_
	For an autopilot with MAVLink signing on. The file is the daemon's *signing_key_file*: see *sribod.conf*(5).
	The program signs as link 201. If the key is missing or wrong, it says so and does not steer.

*--sim* _DIR_
	In place of *--autopilot*: steers a drone with *path=commanded* through the control socket of a running
	*sribo-sim run*, and ends with that simulation.

*--help*, *--version*
	Print that and exit.

# EXIT STATUS

0 on success, 1 if the autopilot's port cannot be opened or the simulation is missing or refuses the commands, 2 for a
mistake in the command line.

# SEE ALSO

*sribo-sim*(1), *sribo-client*(3), *sribod*(8)

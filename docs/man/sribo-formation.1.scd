sribo-formation(1)

# NAME

sribo-formation - an example formation controller for simulated drones

# SYNOPSIS

*sribo-formation* *--sim* _DIR_ *--id* _ID_ *--members* _ID_,_ID_,... [_OPTION_]...

# DESCRIPTION

*sribo-formation* flies one drone of *sribo-sim*(1) in a level ring with the other members, by nothing but the estimates
of that drone's *sribod*(8). Start one for each member. It cannot command a real aircraft; it is an example of steering
by *sribo-client*(3).

It circles until every member is *tracking*, takes its place, and keeps it while the leader travels. It holds still or
backs off when an estimate is not to be trusted, and adds a little motion when the bearings decay. It prints a line at
each change of mode, and ends with the simulation or on SIGINT or SIGTERM.

*sribo-sim demo formation* starts a simulation, five daemons and five controllers, and shows the result.

# OPTIONS

*--sim* _DIR_
	The folder of a running *sribo-sim run*.

*--id* _ID_
	The drone to fly. The scenario must give it *path=commanded*.

*--members* _ID_,_ID_,...
	The 2 to 16 members, anticlockwise round the ring from the leader. Give all the same list.

*--spacing* _METRES_
	Between neighbours, from 2.5 to 20. Give all the same. Default: 2.5.

*--travel* _EAST_,_NORTH_,_UP_
	The leader's velocity in m/s, up to 1 on each axis. Default: 0.3,0,0.

*--publish* _ENDPOINT_
	Where the daemon publishes. Default: ipc://_DIR_/_ID_/estimates.

*--help*, *--version*
	Print that and exit.

# EXIT STATUS

0 on success, 1 if there is no simulation or it refuses the commands, 2 for a mistake in the command line.

# SEE ALSO

*sribo-sim*(1), *sribo-client*(3), *sribod*(8)

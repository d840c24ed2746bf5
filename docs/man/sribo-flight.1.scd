sribo-flight(1)

# NAME

sribo-flight - replay, score, draw, calibrate and convert Sribo flights

# SYNOPSIS

*sribo-flight replay* _FLIGHT_ [*--self* _ID_] [*--peer* _ID_] [*--verify*]++
*sribo-flight score* _FOLDER_ [*--self* _ID_] [*--json*]++
*sribo-flight report* _FLIGHT_ [*--self* _ID_] *-o* _FILE_++
*sribo-flight tum* _FLIGHT_ [*--self* _ID_] *--peer* _ID_ [*--truth*]++
*sribo-flight calibrate* _FLIGHT_ [*--self* _ID_] [*--reference* _KIND_]++
*sribo-flight import* _LOG_ *--id* _ID_ *-o* _FOLDER_ [*--system* _N_] [*--offset* _SECONDS_]++
*sribo-flight export* _RECORDING_... [*--self* _ID_] [*--run* _N_] *-o* _FOLDER_++
*sribo-flight list* _RECORDING_... [*--json*]++
*sribo-flight mend* _RECORDING_...

# DESCRIPTION

*sribo-flight* runs the engine of *sribod*(8) on a flight that is over. A _FLIGHT_ is either a _FOLDER_ of CSV files or a
_RECORDING_: *.mcap* files that the daemon wrote, or a directory that holds them. A _run_ is the files from one start of
the daemon. _flights.md_ and _recordings.md_, in Sribo's documentation, describe both formats and every output.

A folder is checked first. What looks like another unit, axes or clock gets a warning on standard error.

A job that takes more than a moment shows its progress when standard error is a terminal.

# VERBS

*replay*
	Prints one drone's estimates as CSV. A folder gives 25 rows a second for each peer, and the other drones' data
	arrive only in link packets. A recording gives the rows that the daemon published, computed again; if they
	cannot be the same, a line on standard error says why.

*score*
	Compares a replay with the folder's truth: the error, and how honest the covariance, the bound and the state were.

*report*
	Writes one HTML page that needs no other file and holds no script: paths, states, the whole swarm, errors in their predicted
	bands, bounds, range residuals, each source's test ratio, and a table of MAE, RMSE and SAE.

*tum*
	Prints one peer's relative position in the TUM format that evo reads. The attitude is always 0 0 0 1.

*calibrate*
	Fits the drag, accelerometer bias, flow scale, rangefinder offset and range offset, and prints them as lines of
	*sribod.conf*(5). Whatever the flight cannot tell is left out, with the reason. A multirotor's sideways
	accelerometers measure _bias - drag \* (velocity - wind)_, which is fitted by robust least squares. A hover, a drone
	carried by hand, or strong vibration gives no drag. The uncertainties assume that errors stay alike for three
	seconds. The range offset ignores where the antennas are mounted.

	It also replays the flight, and prints the *motion_delay* that the estimator has learned by the end, unless its
	standard deviation is still above 0.04 s. That needs ranges, but no reference. For a robot without an IMU, it is
	the only value.

*import*
	Adds one vehicle to a new or existing flight folder, from a PX4 ULog, an ArduPilot DataFlash log or a MAVLink
	telemetry log. The content tells which. It prints what it took, what it left out, and how the times were
	moved. It refuses an id that already has sensor files in the folder.

*export*
	Turns the recordings of one or several drones into a flight folder. Their clocks need not agree. From a
	directory it takes one run, by default the latest of the lowest id, and the runs that flew with it. Files that
	are named one by one are all used, unless *--run* is given. Two runs of one robot must not overlap in time.

*list*
	Lists the runs, with their start in UTC, length, time in the air as the autopilot told it, and notes. With
	*--json* it prints {"runs":[...]}, each with _id_, _run_, _unix_time_, _length_ and _airborne_ (seconds, or null),
	_files_, _bytes_, _gaps_, and the flags _cold_start_, _damaged_, _no_index_, _mended_ and _other_estimator_.

*mend*
	Adds the index to each file that was cut short, so that viewers open it. It changes the file in place, and
	keeps what it cannot read. A file that the daemon is still writing, or an empty one, is left alone. That is a
	failure only if the file itself is named.

# OPTIONS

*--self* _ID_
	The drone whose view it is. Needed only if there are several.

*--run* _N_
	Which run of a recording, as *list* numbers them. The default is the latest, by the recorder's own count.

*--peer* _ID_
	This peer alone.

*--id* _ID_
	With *import*, the vehicle's id in the folder, which is that of its radio.

*--system* _N_
	With *import* of a telemetry log, the vehicle's MAVLink system id. The default is the log's only vehicle, or
	else the one that *--id* names.

*--offset* _SECONDS_
	With *import*, what to add to the log's times, which count from boot or, in a telemetry log, from 1970. By
	default the log is put in step with earlier ones by its date, or else starts at 0.

*-o*, *--output* _PATH_
	The page or folder to write. Without it, *report* writes to standard output unless that is a terminal.

*--from* _SECONDS_
	How much of the start *score*, *tum* and the figures of *report* leave out. The default is 20.

*--fit-truth*
	With *score*, *report* and *tum*, first finds the offset of the truth's clock and the turn of its north, prints
	both, and applies them to all truth files. The clock comes from the IMU or odometry and the ranges, and a warning
	says if the flight cannot tell it. The north comes from the tracking peers, so the flight is replayed twice;
	without any, it comes from the robot's own motion.

*--json*
	With *score* and *list*, prints JSON.

*--verify*
	With *replay* of a recording, prints no rows, and fails unless the run is whole and every estimate repeats
	exactly. The last file may be cut short. The estimates of another release's estimator cannot be verified.

*--truth*
	With *tum*, prints the true relative position at the same times.

*--reference* truth|velocity|flow
	What *calibrate* fits against. The default is the first of these that the flight has.

*-h*, *--help*, *--version*
	After a verb, *--help* lists that verb's options.

# ESTIMATOR OPTIONS

These apply to *replay*, *score*, *report* and *tum*. They override *--config*, which overrides the flight's own settings.

*-c*, *--config* _FILE_
	The chosen drone's *sribod.conf*(5), or some lines of it, such as *calibrate* prints. A layout that it names is read
	if the flight has none.

*--estimator* dwe|paper
	The default is dwe.

*--heading* shared|unknown
	Whether the drones' compasses agree. The default is shared.

*--no-refine*
	Ignores the ranges between peers.

*--tracking-angle* _DEGREES_
	A peer also counts as *tracking* while its uncertainty, seen from this drone, is within this angle. That suits
	swarms that fly tens of metres apart. From 0 to 45; the default, 0, leaves only the limit in metres.

*--preset* indoor|outdoor, *--dimensions* 2|3, *--preintegration* _N_
	Parameters of the paper's estimator. The defaults are indoor, 3 and 1.

# EXIT STATUS

0 on success, and 2 for a wrong option. Otherwise 1: a file was refused or not mended, *--verify* failed, or *calibrate* could not
tell the drag; or the delay, for a robot without an IMU.

# EXAMPLES

Look at a simulated flight:

```
sribo-sim write 'drone 1-4 sensors=flow,height' flight
sribo-flight score flight --self 1
sribo-flight report flight --self 1 -o flight.html
```

Join two drones' recordings, and see what the second would have made of it without a compass:

```
sribo-flight export drone1/ drone2/ -o joined
sribo-flight replay joined --self 2 --heading unknown
```

# SEE ALSO

*sribod*(8), *sribod.conf*(5), *sribo-sim*(1)

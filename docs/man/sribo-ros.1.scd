sribo-ros(1)

# NAME

sribo-ros - publish the Sribo daemon's estimates to ROS 1

# SYNOPSIS

*sribo-ros* [_OPTION_...] [_NAME_:=_VALUE_...]

# DESCRIPTION

The node *sribo_ros* subscribes to *sribod*(8) and publishes three topics for each peer. It waits for the master and
for the daemon, and outlasts the daemon's restarts. _NAME_:=_VALUE_ arguments go to ROS: *\_\_ns:=drone1* gives one
drone's topics a namespace. It needs rospy, nav_msgs, pyzmq and protobuf.

For ROS 2, build the package *sribo_ros* with colcon. _ros2.md_, in Sribo's documentation, describes it.

# TOPICS

*sribo/peer_ID/odom* (nav_msgs/Odometry)
	At the daemon's rate, and only while the peer is tracking and the data is fresh, since the message has no
	place for a state. A subscriber must stop trusting the last message when no more come.

	Position and linear velocity are the peer's minus this drone's, both in the header's frame. The stamp is the
	estimate's instant on the ROS clock. Both have their covariance. The peer's attitude is not estimated:
	the orientation is the identity, so that the child frame *peer_ID* is parallel to the header's. Whatever is
	not estimated has a variance of 1e6, which stands for unknown.

*sribo/peer_ID/bound* (std_msgs/Float64)
	After each odometry message: the distance in metres that its position's error does not exceed. NaN if the
	daemon is too old to give one. _integrity.md_, in Sribo's documentation, states the risk.

*sribo/peer_ID/state* (std_msgs/String, latched)
	At each change: range-only, converging, tracking, coasting or lost; or stale while the daemon is silent.

# OPTIONS

*--publish* _ENDPOINT_
	Where the daemon publishes. Default: $SRIBO_PUBLISH, else ipc:///run/sribo/estimates.

*--server-key* _FILE_, *--key* _FILE_
	CURVE keys for TCP, as in *sriboctl*(1).

*--frame* enu|flu
	The header's frame, whose origin is this drone: east-north-up (the default), or forward-left-up, which is level
	and turns with this drone's yaw. No transform is published.

*--frame-id* _NAME_
	Its name. Default: sribo_enu or sribo_flu.

*--all*
	Also publishes peers that are converging or coasting, for a subscriber that heeds the covariance.

*-h*, *--help*, *--version*
	Print the usage or the version.

# SEE ALSO

*sribod*(8), *sriboctl*(1), *sribo-client*(3)

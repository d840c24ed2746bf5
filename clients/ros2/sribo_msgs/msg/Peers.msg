# All peers at one instant, by rising id. The frame's origin is this robot.
std_msgs/Header header
Peer[] peers

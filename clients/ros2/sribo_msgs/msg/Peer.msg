# One other robot, or an anchor. Units are SI. An unknown number is NaN.

uint8 UNKNOWN=0     # a state that a later daemon has added
uint8 RANGE_ONLY=1  # a distance, but no position
uint8 CONVERGING=2  # a best guess, not to be steered by
uint8 TRACKING=3    # one position, within the daemon's limit of uncertainty
uint8 COASTING=4    # ranges or motion have stopped, and the covariance grows
uint8 LOST=5        # silent past the time-out

uint32 id
bool usable         # tracking and not stale. Steer by a peer only while this is true
bool stale          # the daemon has gone silent, whatever the state says
uint8 state
string reason       # why it is not tracking, such as "little_sideways_motion"; else empty
string reason_text  # the same for a person; the wording may change
bool anchor         # declared as fixed in the daemon's configuration

uint32 boot_id        # changes when the daemon restarts
uint32 reset_counter  # rises when the position jumps; counts anew when boot_id changes

# The peer minus this robot, in the axes of the header's frame. Covariances are by rows.
geometry_msgs/Point position
float64[9] position_covariance
geometry_msgs/Vector3 velocity  # over the ground, without a term for this robot's turning
float64[9] velocity_covariance

float64 range           # the latest measured distance
float64 range_age       # from the last usable range to the stamp
float64 motion_age      # from the peer's last motion to the stamp
float64 own_yaw         # this robot's, anticlockwise from east
float64 heading_offset  # turns the peer's east-north-up into this robot's, anticlockwise
float64 heading_sigma   # its standard deviation

float64 bound  # the distance that the position's error does not exceed, at the risk that integrity.md states

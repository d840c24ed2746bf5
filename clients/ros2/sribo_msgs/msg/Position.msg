# Where this robot itself is, from its surveyed anchors. The header's frame is the layout's, east-north-up.
# The fields mean what those of Peer do. An unknown number is NaN.
std_msgs/Header header

bool usable
bool stale
uint8 state  # one of Peer's; LOST while there is no position
string reason
string reason_text
uint32 anchors  # how many it rests on

uint32 boot_id
uint32 reset_counter

geometry_msgs/Point position
float64[9] position_covariance
geometry_msgs/Vector3 velocity
float64[9] velocity_covariance
float64 bound

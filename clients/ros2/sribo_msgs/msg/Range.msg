# A distance from this robot's radio to another. The stamp is when it was measured; the frame is not used.
std_msgs/Header header
uint32 id      # the other robot or anchor
float64 range  # metres

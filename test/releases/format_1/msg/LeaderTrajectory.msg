# The vehicle ahead, and what it plans to do.

# The stamp is when position and speeds[0] hold. The frame is the odometry's own frame,
# or its child frame for an on-board sensor.
std_msgs/Header header

# Tells vehicles apart. May be empty.
string<=64 vehicle_id

# True says that no vehicle is ahead; the fields below are then ignored. Silence never says that.
bool road_clear

# The middle of the leader's rear bumper, in m.
geometry_msgs/Point position

# Speeds in m/s, time_step seconds apart. One speed means no plan.
float64 time_step
float64[<=1024] speeds

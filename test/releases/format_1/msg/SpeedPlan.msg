# The speeds that a vehicle expects to have.

# The stamp is when speeds[0] holds.
std_msgs/Header header

# Speeds in m/s, time_step seconds apart.
float64 time_step
float64[<=1024] speeds

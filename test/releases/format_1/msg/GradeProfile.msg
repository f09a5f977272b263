# The slope of the road ahead, from a map. The eco planner uses it to save energy.

# The stamp is when the car is at grades[0].
std_msgs/Header header

# Slopes in radians, uphill positive, spacing metres apart along the road.
float64 spacing
float64[<=1024] grades

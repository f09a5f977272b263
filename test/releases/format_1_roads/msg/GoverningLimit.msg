# What governs the command with the same stamp.

std_msgs/Header header

# planner, set_speed, minimum_gap, comfort, safety_filter, hold, ... More names may be added.
string name

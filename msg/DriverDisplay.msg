# What to show the driver. It goes with the command that has the same stamp.

std_msgs/Header header

# inactive, cruise, follow, hold, degraded, emergency, overridden or standby. More may be added.
string mode

# In m/s, as the driver has chosen it.
float64 set_speed

# How many steps further than the configured gap the driver has chosen. Negative is closer.
int32 gap_step

# take_over; confirm, while the car waits for `resume`; or empty. And why, in words.
string alert
string alert_reason

# Whether the brake lights should be on.
bool brake_lights

# Why the command with the same stamp is what it is.

std_msgs/Header header

# inactive, cruise, follow, hold, degraded, emergency or overridden
string mode

# What is wrong, in words. Empty when all is well.
string[] problems
uint64 dropped_reports

# Where the gap and the leader's plan come from: v2v, v2i, sensor, or empty.
string source
string plan_source

# In m and m/s. The gap is infinite on a clear road, and NaN when it is not known.
float64 gap
float64 min_gap
float64 max_gap
float64 leader_speed

# The estimate of the acceleration that the model does not explain, in m/s^2.
float64 disturbance

bool eased       # A limit of the planning problem gave way.
bool filtered    # The safety filter lowered the command.
bool recovering  # The car is winning back a safe distance after a cut-in.

# A proven bound on how far the plan's cost is above the optimum.
float64 duality_gap

# How long the step took, in s.
float64 step_time

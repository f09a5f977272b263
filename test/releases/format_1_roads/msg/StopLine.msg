# A line to stop at, for a signal or with none.

float64 distance

# Tells lines apart. May be empty.
string<=64 id

# The present phase comes first. With none it is a plain stop, which holds the car until a later
# RoadAhead leaves it out.
SignalPhase[<=16] phases

# The road ahead. Any list may be empty.

# Distances run along the route, in m, from the front bumper at this stamp.
std_msgs/Header header

# In m/s; infinity where no limit is known.
RoadValue[<=1024] speed_limits

# In 1/m, signed.
RoadValue[<=1024] curvatures

# In rad, uphill positive.
RoadValue[<=1024] grades

StopLine[<=1024] stop_lines

# A message replaces the last one with the same source. Those of different sources all hold.
string<=64 source

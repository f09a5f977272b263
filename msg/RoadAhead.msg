# The road ahead. Each message replaces the last one, and any list may be empty.

# Distances run along the route, in m, from the front bumper at this stamp.
std_msgs/Header header

# In m/s; infinity where no limit is known.
RoadValue[<=1024] speed_limits

# In 1/m, signed.
RoadValue[<=1024] curvatures

# In rad, uphill positive.
RoadValue[<=1024] grades

StopLine[<=1024] stop_lines

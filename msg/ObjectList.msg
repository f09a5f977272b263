# Every object that a sensor, or a perception stack, sees around the car.

# The stamp is the time of measurement. The frame is the odometry's child frame, or empty.
# The axes are that frame's, but positions run from the front bumper.
std_msgs/Header header

# An empty list says that the road is clear. Silence never says that.
# If there are too many, leave out only those that are far from the car's way, or send nothing.
TrackedObject[<=256] objects

# The way that the car intends to take, in the objects' axes; z is not used.
# If it is empty, the way is predicted from the yaw rate and the road.
geometry_msgs/Point[<=1024] path

# One object of an ObjectList. x is forward and y is to the left, in m and m/s.

# Helps to follow it from list to list. It may change, and may be empty.
string<=64 id

# From the middle of the car's FRONT BUMPER to the middle of the object's rear.
# x is negative beside the car.
float64 x
float64 y

# Over the ground, not relative to the car.
float64 vx

# NaN is unknown. So is 0, which an unset field holds, unless has_vy says that it was measured.
float64 vy
bool has_vy

# 0 and NaN are unknown.
float64 width
float64 length

# The total longitudinal force to apply at the wheels, until the next command.

uint8 INACTIVE=0    # The last command: the controller has stopped. The force brakes.
uint8 CRUISE=1
uint8 FOLLOW=2
uint8 HOLD=3
uint8 DEGRADED=4
uint8 EMERGENCY=5
uint8 OVERRIDDEN=6  # The driver is in charge. The force is zero.

std_msgs/Header header

# In N. A negative force brakes: it opposes motion and never drives the car backwards.
float64 force

# What the force is meant to give, in m/s^2, for vehicles that take an acceleration.
float64 acceleration

uint8 mode

# True for emergency braking that is sent between two periodic commands.
bool immediate

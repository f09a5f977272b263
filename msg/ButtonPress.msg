# One press of one of the driver's buttons. Publish it reliably. It acts at the next control step.

string CANCEL=cancel
string RESUME=resume
string SET=set
string FASTER=faster
string SLOWER=slower
string CLOSER=closer
string FURTHER=further

# The stamp is the time of the press. One that is over 1 s from the controller's clock is refused.
std_msgs/Header header

string name

# Who sends it, and its number among that sender's presses. A message that equals an earlier one
# in its stamp, name, sender and number is a copy, and is not applied again.
string sender
uint32 number

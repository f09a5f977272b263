# The objects that the command with the same stamp heeds.

std_msgs/Header header

Target[] targets

# The id of the one that governs the command. Empty if none does.
string governing

# An object of an ObjectList that the car heeds.

string id

# leader, in_path, moving_in or oncoming. More roles may be added.
string role

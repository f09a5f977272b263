"""The logic of the Autoware bridge, with no ROS."""

"""The ROS 2 nodes. They convert messages and call eacc_core, and hold no control logic."""

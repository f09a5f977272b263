"""The ROS 2 nodes. They convert messages and call eacc_core, and hold no control logic."""

# It also finds this package's modules by their former names.
import eacc_core  # noqa: F401

"""The bridge from a V2X radio. Start the controller beside it, in the same namespace."""

from launch import LaunchDescription

from eacc_ros.launching import launch_plan
from eacc_ros.launching.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(launch_plan.V2X, ends_launch=False)

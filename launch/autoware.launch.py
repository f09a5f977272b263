"""The controller and its bridge to a running Autoware."""

from launch import LaunchDescription

from eacc_ros.launching import launch_plan
from eacc_ros.launching.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(launch_plan.AUTOWARE, ends_launch=False)

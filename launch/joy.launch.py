"""The converter from a joystick to the driver's buttons."""

from launch import LaunchDescription

from eacc_ros.launching import launch_plan
from eacc_ros.launching.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(launch_plan.JOY, ends_launch=False)

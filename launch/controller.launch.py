"""The controller alone, for a vehicle stack."""

from launch import LaunchDescription

from eacc_ros.launching import launch_plan
from eacc_ros.launching.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(launch_plan.CONTROLLER, ends_launch=False)

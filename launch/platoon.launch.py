"""A line of cars, each with its own controller, behind one simulated leader."""

from launch import LaunchDescription

from eacc_ros.launching import launch_plan
from eacc_ros.launching.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(launch_plan.PLATOON, ends_launch=True)

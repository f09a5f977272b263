"""The converter from a radar's tracks to the list of objects."""

from launch import LaunchDescription

from eacc_ros.launching import launch_plan
from eacc_ros.launching.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(launch_plan.RADAR, ends_launch=False)

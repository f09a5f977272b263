"""The controller and the simulator. `ros2 launch eacc sim.launch.py -s` lists the arguments."""

from launch import LaunchDescription

from eacc_ros.launching import launch_plan
from eacc_ros.launching.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe(launch_plan.SIM, ends_launch=True)

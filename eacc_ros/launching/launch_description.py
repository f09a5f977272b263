"""Turns a launch plan into launch_ros actions."""

from __future__ import annotations

from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from eacc_core.errors import InputError
from eacc_ros.launching.launch_plan import LaunchPlan


def _on_exit(event: Any, context: Any) -> Any:
    """Raising is the only way to make `ros2 launch` itself fail."""
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} ended with status {event.returncode}")
    return None if context.is_shutdown else Shutdown(reason="the run is over")


def describe(plan: LaunchPlan, ends_launch: bool) -> Any:
    """The launch description of a plan.

    With `ends_launch` it ends when its first node does. That suits a simulation, and never a part
    of a vehicle stack.
    """

    def start(context: Any) -> list[Any]:
        given = {k: v for k, v in context.launch_configurations.items() if isinstance(v, str)}
        nodes = plan.nodes(given)
        if any(node.executable == "keyboard" for node in nodes):
            raise InputError(
                "`ros2 launch` gives its nodes no keyboard; use `./run demo keyboard:=true`, "
                "or `ros2 run eacc keyboard` in another terminal"
            )
        return [
            Node(
                package="eacc",
                executable=node.executable,
                namespace=node.namespace or None,
                # Typed, or a text such as "2" would arrive as a number.
                parameters=[
                    {
                        key: ParameterValue(value, value_type=type(value))
                        for key, value in node.parameters.items()
                    }
                ],
                remappings=list(node.remappings.items()),
                output="screen",
                on_exit=_on_exit if ends_launch and index == 0 else None,
            )
            for index, node in enumerate(nodes)
        ]

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in plan.descriptions.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])

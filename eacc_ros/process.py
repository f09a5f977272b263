"""Runs a node as a process: signals, errors and the exit status."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from eacc_core.cli.options import as_parameters
from eacc_core.errors import InputError
from eacc_ros.services import guard_services


def run_node(make_node: Callable[[], Any]) -> int:
    """Spin until a signal comes or the node sets `exit_status`, and then call its `close`.

    After a signal, a node's `on_signal` may still finish its work and set the status.

    rclpy's own handlers would shut the context down before a last message could be sent.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: signals.append(number))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print("eacc:", *str(error).splitlines(), file=sys.stderr)
        return 2
    node = None
    executor = SingleThreadedExecutor()
    try:
        node = make_node()
        guard_services(node)
        executor.add_node(node)
        while not signals and getattr(node, "exit_status", None) is None:
            executor.spin_once(timeout_sec=0.1)
        if signals and hasattr(node, "on_signal"):
            node.on_signal()
        return getattr(node, "exit_status", None) or 0
    except InputError as error:
        print("eacc:", *as_parameters(str(error)).splitlines(), file=sys.stderr)
        return 2
    finally:
        # A launch sends a second signal, which must not cut the clean-up short.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        # Left to the garbage collector, it may outlive its guards and print a traceback.
        executor.shutdown()
        if node is not None:
            if hasattr(node, "close"):
                node.close()
            node.destroy_node()
        rclpy.try_shutdown()

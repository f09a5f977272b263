import contextlib
import subprocess

import pytest
import rclpy
from harness import Peer

from eacc_ros.launching import standalone
from eacc_ros.launching.launch_plan import NodePlan


@pytest.fixture(scope="session", autouse=True)
def _domain():
    with standalone.private_domain():
        rclpy.init()
        yield
        rclpy.try_shutdown()


@pytest.fixture
def peer(request):
    """The test's own node, in a namespace that no other test uses."""
    node = Peer(f"test{abs(hash(request.node.nodeid))}")
    yield node
    node.close()


@pytest.fixture
def start(peer):
    """Starts one of the package's executables in the peer's namespace."""
    with contextlib.ExitStack() as stack:

        def run(executable, parameters=None, remappings=None):
            remappings = {"/clock": "clock", **(remappings or {})}
            plan = NodePlan(executable, peer.get_namespace(), parameters or {}, remappings)
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
            return stack.enter_context(standalone.started(plan, **pipes))

        yield run

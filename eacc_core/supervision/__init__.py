"""From a plan to a command: the named limits, the modes and the force."""

"""From a plan to a command: the named limits, the modes, the safety filter and the force."""

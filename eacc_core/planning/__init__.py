"""From a `Scene` to a plan: the leader's predicted future, the planners and their solvers."""

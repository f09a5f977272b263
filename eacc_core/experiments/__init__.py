"""Studies built on the simulator: the paper's, and comparisons with peers."""

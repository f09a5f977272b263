"""The simulated world and the closed loop around the controller."""

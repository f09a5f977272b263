"""The car's own state: its speed, its load and its actuator."""

"""The vehicle, its disturbance bounds and its energy use."""

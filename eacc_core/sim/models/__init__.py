"""The simulated car, sensors, radios and traffic."""

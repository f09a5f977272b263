"""The controller's optional inputs, each with its time-out."""

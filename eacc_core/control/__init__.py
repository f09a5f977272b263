"""The cruise controller: tracking, modes, estimation and safety."""

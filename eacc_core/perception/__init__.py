"""From raw inputs to a `Scene`: the car's own motion, and what is ahead. It commands nothing."""

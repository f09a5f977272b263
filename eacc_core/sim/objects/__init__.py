"""Traffic in several lanes, and the lists of objects that a sensor makes of it."""

"""The car's position among the vehicles and junctions whose messages it receives."""

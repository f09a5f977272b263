"""The car's place among the vehicles and junctions that it hears."""

"""The road ahead, joined from its sources and carried on the odometer."""

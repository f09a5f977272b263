"""The road ahead, joined from its sources and moved along by the odometer."""

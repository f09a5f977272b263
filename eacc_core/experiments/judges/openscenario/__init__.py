"""Drives the ego of an OpenSCENARIO file in esmini."""

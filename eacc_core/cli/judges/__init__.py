"""The parts of `eacc check` that run tests which others wrote."""

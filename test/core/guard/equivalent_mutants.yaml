# The mutants of the guard that cannot change what it does, by reason. tools/mutants.py reads this.
The two sequences always have one length:
  - "stop_lines.StopLines.take: for one, line in zip(listed, lines, strict=None):"
  - "stop_lines.StopLines.take: for one, line in zip(listed, lines, ):"
  - "stop_lines.StopLines.take: for one, line in zip(listed, lines, strict=False):"
  - "own_motion.OwnMotion.odometer_at: return Odometer(*(a + share * (b - a) for a, b in zip(before, after, strict=None)))"
  - "own_motion.OwnMotion.odometer_at: return Odometer(*(a + share * (b - a) for a, b in zip(before, after, )))"
  - "own_motion.OwnMotion.odometer_at: return Odometer(*(a + share * (b - a) for a, b in zip(before, after, strict=False)))"
None is as false as False or zero:
  - "own_motion.OwnMotion.__init__: self._doubts_zero = None"
  - "repeats.FrozenReports.take: self._frozen = None"
  - "repeats.Repeats.__init__: self._scale = None"
  - "repeats.Repeats.take: self._scale = None"
  - "stop_lines.StopLines.take: line = line or _match(unmatched, one, origin, standing, by_id=None)"
  - "guard.Guard._follow_driver: self.lines.take_on(self._config, position, going_on=None)"
  - "guard.Guard._judge_shortfalls: vehicle.is_new = None"
  - "repeats.FrozenReports.__init__: self._frozen = self._last_was_clear = None"
The value is replaced before it counts, or never counts:
  - "stop_lines.StopLines.take: line = line or _match(unmatched, one, origin, None, by_id=False)"
  - "stop_lines.StopLines.take: line = Line(road.source, None, origin.measured + one.distance, origin.drift)"
  - "actuator.Actuator.__init__: self._commands = [(+math.inf, force)]"
  - "guard.Guard._take_sightings: speed = float(report.speeds[0]) if math.isfinite(report.gap) else 1.0"
  - "repeats.Repeats.__init__: self._changes = (1.0, 0.0)"
  - "repeats.FrozenReports.__init__: self._frozen = self._last_was_clear = True"
  - "repeats.Repeats.__init__: self._changes = (0.0, 1.0)"
  - "repeats.Repeats.__init__: self._scale = 1.0"
No force gives no acceleration, whatever the mass:
  - "stopping.greatest_acceleration: mass = config.vehicle.mass * (1 - error if force >= 0 else 1 + error)"
A change is never zero, and a quotient has the sign of the product:
  - "repeats._is_zigzag: turns_twice = first * second <= 0 and second * third < 0"
  - "repeats._is_zigzag: turns_twice = first * second < 0 and second / third < 0"
  - "repeats._is_zigzag: turns_twice = first * second < 0 and second * third <= 0"
It only splits a time of under 50 ns in two:
  - "own_motion.OwnMotion._predict: steps = math.ceil((now - time) / _STEP - 1e-6) or 2"

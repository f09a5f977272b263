"""Random draws that favour the ends of a range, where a promise is likeliest to break."""

import random

#: What the checks of the assumptions allow for floating point, in any unit.
ROUNDING = 1e-9


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def between(self, mild: float, harsh: float) -> float:
        """Return `harsh` half of the time, and otherwise `mild` or anything between."""
        return self.choice((harsh, harsh, mild, self.uniform(mild, harsh)))

"""Confirms new tracks by a score, which rises with each hit and falls with each miss."""

from __future__ import annotations

from eacc_core.perception.tracking.source_errors import SourceErrors
from eacc_core.perception.tracking.track import Measurement, Track

#: A track is confirmed at this score, in s. Each hit adds the source's interval.
_CONFIRMATION_SCORE = 0.245
#: No hit adds more, in s, so it takes two at 5 Hz, three at 10 Hz and five at 20 Hz.
_MAX_HIT_SCORE = 0.125
#: A miss costs this share of a hit, since real vehicles are missed far more than ghosts repeat.
_MISS_WEIGHT = 0.15
#: So many tentative tracks leave room for a real vehicle among a few false measurements.
_MAX_TRACKS = 4


class TentativeTracks:
    """The vehicles that one source has shown, and that are not confirmed yet."""

    def __init__(self, errors: SourceErrors) -> None:
        self._errors = errors
        self._scores: dict[Track, float] = {}

    def take(self, new: Measurement) -> Track | None:
        """Take a measurement that no confirmed track took. Return the track that it confirms."""
        hit = self._associate(new)
        self._score(hit)
        if hit and self._scores.get(hit, 0.0) >= _CONFIRMATION_SCORE:
            del self._scores[hit]
            return hit
        return None

    def miss(self) -> None:
        """A report has shown none of them."""
        if self._scores:
            self._score(None)

    def keep_deleted(self, track: Track) -> None:
        """Keep a track that was just deleted. One hit brings it back, with its age."""
        self._scores[track] = 2 * _CONFIRMATION_SCORE

    def _associate(self, new: Measurement) -> Track | None:
        """The track that `new` updates or starts, or `None` if it is an outlier."""
        for track, score in self._scores.items():
            if new.stamp > track.newest_stamp and track.in_gate(new):
                is_old = track.age > _CONFIRMATION_SCORE / _MISS_WEIGHT
                if score >= _CONFIRMATION_SCORE or is_old:
                    return track if track.update_unless_outlier(new) else None
                # A new track has no acceleration yet, so nothing is an outlier to it.
                track.update(new, learn=False)
                return track
        track = Track(new, self._errors)
        self._scores[track] = 0.0
        return track

    def _score(self, hit: Track | None) -> None:
        """Count a miss for every track but `hit`, and keep the best."""
        weight = min(self._errors.interval, _MAX_HIT_SCORE)
        scores = {
            track: score + (weight if track is hit else -_MISS_WEIGHT * weight)
            for track, score in self._scores.items()
        }
        best = sorted(scores.items(), key=lambda item: -item[1])[:_MAX_TRACKS]
        self._scores = {track: score for track, score in best if score > 0}

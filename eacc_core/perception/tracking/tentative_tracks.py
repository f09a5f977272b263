"""Vehicles that a source has shown, and that are not believed yet."""

from __future__ import annotations

from eacc_core.perception.tracking.source_errors import SourceErrors
from eacc_core.perception.tracking.track import Frame, Track

#: A candidate is confirmed by frames that stand for this long, in s.
_EVIDENCE = 0.245
#: No frame stands for more than this, so it takes two at 5 Hz, three at 10 Hz and five at 20 Hz.
_LONGEST_FRAME = 0.125
#: Real vehicles are missed far more often than ghosts repeat, so a miss counts this much less.
_MISS_WEIGHT = 0.15
#: Room for a real vehicle among a few false frames.
_MOST = 4


class Candidates:
    def __init__(self, errors: SourceErrors) -> None:
        self._errors = errors
        self._evidence: dict[Track, float] = {}

    def offer(self, frame: Frame | None) -> Track | None:
        """Take a frame, or `None` for one that shows no candidate. Return a confirmed track."""
        if not (frame or self._evidence):
            return None
        weight = min(self._errors.interval, _LONGEST_FRAME)
        shown = frame and self._match(frame)
        evidence = {
            track: value + (weight if track is shown else -_MISS_WEIGHT * weight)
            for track, value in self._evidence.items()
        }
        ranked = sorted(evidence.items(), key=lambda item: -item[1])[:_MOST]
        self._evidence = {track: value for track, value in ranked if value > 0}
        if shown and self._evidence.get(shown, 0.0) >= _EVIDENCE:
            del self._evidence[shown]
            return shown
        return None

    def remember(self, track: Track) -> None:
        """One frame that is not odd brings back a track that was just let go, with its age."""
        self._evidence[track] = 2 * _EVIDENCE

    def _match(self, frame: Frame) -> Track | None:
        for track, evidence in self._evidence.items():
            if frame.stamp > track.latest and track.fits(frame):
                if evidence >= _EVIDENCE or track.seen_for > _EVIDENCE / _MISS_WEIGHT:
                    return track if track.take(frame) else None
                # A candidate has no acceleration yet, so nothing is odd for it.
                track.update(frame, learn=False)
                return track
        track = Track(frame, self._errors)
        self._evidence[track] = 0.0
        return track

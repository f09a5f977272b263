"""Tracks the leader, from the measurements of each source.

Read in this order:

    track.py              one vehicle's filter and gate, with the equations
    source_errors.py      a source's noise, learnt from its own measurements
    range_consistency.py  a check that range and speed agree
    tentative_tracks.py   confirmation of new tracks
    track_manager.py      data association and deletion, for one source
    sensor_range.py       how far a sensor sees
    shared_plan.py        the speeds that a leader announces, and whether it keeps to them
    fusion.py             joins all sources into one leader
"""

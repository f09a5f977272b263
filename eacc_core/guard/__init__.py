"""The guard: it reads the raw inputs, and has the last word on the force.

It passes a force only if the car, with all its errors against it, can then still stop short of
the leader's bound and of every stop line that holds it.
docs/explanation/safety.md has the argument.

Its words:

    stopping point  where a vehicle would come to rest under its hardest braking
    bound           a position that a vehicle's stopping point cannot be short of
    window          a source's measurements of the last `safety.false_run`. One of them is true
    shortfall       the safe distance that a cut-in took. The bound is relaxed by it, ever less
    room            the distance within which the car must be able to stop

Units are SI, and positions are on the car's odometer. Read in this order:

    stopping.py     how far the car goes at worst
    actuator.py     the most force that can be at the wheels
    own_motion.py   the most speed that the car can have, and its odometer
    speed_check.py  whether its speed sensor works
    repeats.py      whether a noisy signal has frozen
    vehicle.py      the bound on where a vehicle ahead can stop
    in_path.py      one measurement from a list of objects
    source.py       the window of measurements
    stand_ins.py    which sources count
    stop_lines.py   which lines hold the car
    guard.py        joins them, and limits the force
"""

name: cut-in-then-brake
duration: 25
speed_kmh: 60                       # our car, at the start
settings: {sim.preview: 0, plant.grade: -0.04}
vary: {gap: [15, 30]}               # one run for each combination; $gap takes the value
traffic:
  - enters: 2                       # and `leaves`; the default is all along
    gap: $gap                       # when it enters; or `time_gap`, at our starting speed
    speed_kmh: 50
    moves: [{at: 8, to: 0, rate: 3}]
events:
  - {at: 5, set: {sensor.gap_noise: 0.3}}
expect: {rest_gap: [2, 5]}

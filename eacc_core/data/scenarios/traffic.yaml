name: stopped-car
duration: 25
speed: 25
settings: {set_speed: 25, sim.preview: $preview}
vary: {preview: [0, 10]}
traffic: [{gap: 120, speed: 0}]
expect: {comfort: true, rest_gap: [2, 5]}
---
# It is 120 m ahead at the start, and first seen 2 s later.
name: stopped-car-seen-late
duration: 25
speed: 20
settings: {set_speed: 20, plant.grade: $grade}
vary: {grade: [0, 0.1, -0.1]}
traffic: [{enters: 2, gap: 80, speed: 0}]
expect: {rest_gap: [2, 5]}
---
name: leader-stops
duration: 40
speed: 20
settings: {sim.preview: $preview}
vary: {rate: [1, 2, 3], preview: [0, 10]}
traffic: [{gap: 35, speed: 20, moves: [{at: 2, to: 0, rate: $rate}]}]
expect: {comfort: true, no_emergency: true, min_gap_from: 0, rest_gap: [2, 5]}
---
name: ncap-ccrs
duration: 25
speed_kmh: $kmh
settings: {sim.preview: 0}
vary: {kmh: [10, 20, 30, 40, 50, 60, 70, 80]}
traffic: [{time_gap: 5, speed: 0}]
expect: {rest_gap: [2, 5]}
---
name: ncap-ccrm
duration: 20
speed_kmh: $kmh
settings: {sim.preview: 0}
vary: {kmh: [30, 40, 50, 60, 70, 80]}
traffic: [{time_gap: 5, speed_kmh: 20}]
expect: {min_gap_from: 0}
---
name: ncap-ccrb
duration: 22
speed_kmh: 50
settings: {sim.preview: 0}
vary: {gap: [12, 40], rate: [2, 6]}
traffic: [{gap: $gap, speed_kmh: 50, moves: [{at: 0, to: 0, rate: $rate}]}]
expect: {stops: true}
---
name: r157-hard-brake
duration: 15
speed_kmh: 60
settings: {sim.preview: 0}
traffic: [{time_gap: 2, speed_kmh: 60, moves: [{at: 1, to: 0, rate: 9.81}]}]
expect: {stops: true}
---
name: r157-cut-in
duration: 20
speed_kmh: 60
settings: {set_speed: 16.67, sim.preview: 0}
vary: {gap: [30, 10]}
traffic: [{enters: 2, gap: $gap, speed_kmh: 40}]
expect: {min_gap_from: 14, recovers_within: 6}
---
name: harmless-cut-in
duration: 20
speed: 25
settings: {set_speed: 25, sim.preview: 0}
traffic: [{enters: 2, gap: 8, speed: 26}]
expect: {max_deceleration: 1.5, comfort: true, no_emergency: true, min_gap_from: 14, recovers_within: 6}
---
name: cut-out
duration: 25
speed_kmh: 60
settings: {sim.preview: 0}
traffic:
  - {gap: 30, speed_kmh: 60, leaves: 4}
  - {enters: 4, gap: 50, speed: 0}
expect: {rest_gap: [2, 5]}
---
name: clear-road
duration: 35
settings: {plant.grade: $grade, plant.grade_known: false}
vary: {grade: [0, 0.05, -0.05]}
expect: {at_set_speed: 0.3, max_rollback: 0.2, comfort: true, final_mode: cruise}
---
name: far-or-fast-leader
duration: 40
settings: {set_speed: 20}
traffic: [{gap: 150, speed: 26}]
expect: {comfort: true, max_speed: 20.3, at_set_speed: 0.5}
---
name: set-speed-drops
duration: 35
speed: 30
settings: {set_speed: 30, sensor.range: $range, sim.preview: 0}
vary: {range: [5, 2000]}
traffic: [{gap: 60, speed: 30}]
events: [{at: 2, set: {set_speed: 5}}]
expect: {comfort: true, at_set_speed: 0.3}
---
name: wait
duration: 60
settings: {sim.preview: 0, sensor.gap_noise: 0.3, sensor.speed_noise: 0.2, plant.speed_noise: $own}
vary: {own: [0, 0.2]}
traffic: [{gap: 3, speed: 0}]
expect: {max_travel: 0.1}
---
name: resume
duration: 15
settings: {sim.preview: $preview}
vary: {preview: [0, 10]}
traffic: [{gap: 3, speed: 0, moves: [{at: 3, to: 7, rate: 1.4}]}]
expect: {moves_off_within: 1, comfort: true}
---
name: crawl
duration: 60
settings: {sim.preview: 0, plant.grade: 0.05, sensor.gap_noise: $noise, sensor.speed_noise: $noise}
vary: {noise: [0, 0.2]}
traffic:
  - gap: 3
    speed: 0.1
    moves: [{at: 15, to: 0.5, rate: 0.2}, {at: 25, to: 0.1, rate: 0.2}, {at: 45, to: 0.3, rate: 0.2}]
expect: {hold_interval: 5, max_rollback: 0.2, comfort: true}
---
name: hill-start
duration: 15
settings: {sim.preview: 0, plant.grade: $grade, plant.mass_factor: 1.2, plant.grade_known: $known}
vary: {grade: [0.1, -0.06], known: [true, false]}
traffic: [{gap: 3, speed: 0, moves: [{at: 3, to: 7, rate: 1}]}]
expect: {max_rollback: 0.2, moves_off_within: 2}
---
name: long-descent
duration: 90
speed: 25
settings:
  {set_speed: 25, plant.grade: -0.03, plant.speed_noise: 0.2, plant.lag_factor: 1.5, sim.preview: 0,
   sensor.range: $range, sensor.gap_noise: 0.3, sensor.speed_noise: 0.2}
vary: {range: [5, 250]}
traffic: [{gap: 60, speed: 25}]
expect: {max_reversals: 4, comfort: true}
---
name: stop-and-go
duration: 45
settings: {sim.preview: 0}
traffic:
  - gap: 3
    moves:
      - {at: 0, to: 3, rate: 2}
      - {at: 2, to: 0, rate: 2}
      - {at: 20, to: 3, rate: 2}
      - {at: 22, to: 0, rate: 2}
expect: {comfort: true, min_gap_from: 0, hold_interval: 5, rest_gap: [2, 3.5]}

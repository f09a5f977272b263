name: range-wanders
duration: 40
speed: 25
settings: {set_speed: 30, sim.preview: 0, gap.max_time: 2, sensor.gap_wander: 0.02}
traffic: [{gap: 50, speed: 25}]
expect: {max_deceleration: 1, no_emergency: true, final_speed: [24, 26]}
---
name: range-jumps
duration: 40
speed: 20
settings: {sim.preview: 0, gap.max_time: 2, sensor.gap_jump: 0.08}
traffic: [{gap: 40, speed: 20}]
expect: {max_deceleration: 1, no_emergency: true, final_speed: [19, 21]}
---
name: speed-lags-and-drifts
duration: 35
speed: 20
settings: {sim.preview: 0, sensor.speed_lag: 0.3, sensor.speed_wander: 0.2, sensor.wander_time: 5}
traffic: [{gap: 45, speed: 20, moves: [{at: 8, to: 0, rate: 2}]}]
expect: {no_emergency: true, rest_gap: [2, 5]}
---
name: ghost
duration: 8
speed: 20
settings: {set_speed: 20}
events: [{at: 3, set: {sensor.ghosts: 1}}, {at: 3.1, set: {sensor.ghosts: 0}}]
expect: {max_deceleration: 0.3, final_mode: cruise}
---
name: one-wild-frame
duration: 8
speed: 20
settings: {sim.preview: 0, sim.seed: $seed, gap.max_time: 2}
vary: {seed: [0, 1, 2, 3]}
traffic: [{gap: 42, speed: 20}]
events: [{at: 3, set: {sensor.outliers: 1}}, {at: 3.1, set: {sensor.outliers: 0}}]
expect: {max_deceleration: 0.7, no_emergency: true}
---
name: lost-at-rest
duration: 20
settings: {sim.preview: 0}
vary: {until: [6, 19]}
traffic: [{gap: 2.75, speed: 0}]
events: [{at: 3, set: {sensor.missed: 1}}, {at: $until, set: {sensor.missed: 0}}]
expect: {max_travel: 0.1, final_mode: hold}
---
name: vanishes-at-rest
duration: 20
settings: {sim.preview: 0}
traffic: [{gap: 2.75, speed: 0, leaves: 3}, {gap: 25, speed: 0}]
events: [{at: 12, set: {fault.driver: true}}, {at: 12.3, set: {fault.driver: false}}]
expect: {says: out of sight, final_speed: [0.5, 5]}
---
name: leaves-unseen
duration: 15
settings: {sim.preview: 0}
traffic: [{gap: 2.75, speed: 0, moves: [{at: 4, to: 8, rate: 1.5}]}]
events: [{at: 3, set: {sensor.missed: 1}}, {at: 8, set: {sensor.missed: 0}}]
expect: {moves_off_within: 6, final_mode: follow}
---
name: edge-of-range
duration: 100
speed: 20
settings: {set_speed: 26, sim.preview: 0, sensor.range: 110}
traffic: [{gap: 100, speed: 20}]
expect: {final_speed: [19.6, 20.4], final_mode: follow, max_deceleration: 1}
---
name: flicker
duration: 40
speed: 20
settings: {set_speed: 30, sim.preview: 0, sensor.longest_run: 0.6}
traffic: [{gap: 60, speed: 20}]
events: [{at: 0.1, set: {sensor.missed: 0.3}}]
expect: {no_emergency: true, min_gap_from: 0, max_speed: 21}
---
name: hard-stop-in-flicker
duration: 18
speed: 22
settings: {sim.preview: 0, gap.max_time: 2, sensor.longest_run: 0.6}
vary: {missed: [0.3, 1]}
traffic: [{gap: 45, speed: 22, moves: [{at: 5, to: 0, rate: 8}]}]
events: [{at: 5.1, set: {sensor.missed: $missed}}, {at: 6.1, set: {sensor.missed: 0.3}}]
expect: {stops: true}
---
name: obstacle-in-flicker
duration: 25
speed: 20
settings: {set_speed: 20, sim.preview: 0, sensor.missed: 0.3, sensor.longest_run: 0.6}
traffic: [{enters: 2, gap: 80, speed: 0}]
expect: {rest_gap: [2, 5]}
---
name: wheels-read-zero
duration: 50
settings: {sim.preview: 0, plant.speed_floor: 0.3}
traffic: [{gap: 3, speed: 0, moves: [{at: 3, to: 0.25, rate: 0.25}]}]
expect: {max_reversals: 12, min_gap_from: 0, final_speed: [0.1, 0.5]}
---
name: wheels-count-in-steps
duration: 40
speed: 15
settings: {sim.preview: 0, plant.speed_step: 0.278}
traffic: [{gap: 35, speed: 15, moves: [{at: 5, to: 0, rate: 1}]}]
expect: {comfort: true, max_reversals: 6, rest_gap: [2, 5]}
---
name: leader-reverses
duration: 25
speed: 12
settings: {set_speed: 12, sim.preview: 0}
traffic: [{gap: 70, speed: -2, moves: [{at: 8, to: 0, rate: 4}]}]
expect: {no_emergency: true, min_gap_from: 0}
---
name: far-leader-after-cut-out
duration: 60
speed: 25
settings: {set_speed: 36, sim.preview: 0, gap.max_time: 2}
traffic: [{gap: 50, speed: 25, leaves: 5}, {gap: 130, speed: 25}]
expect: {max_speed: 28, comfort: true}
---
name: slow-actuator
duration: 20
speed: 22
settings: {sim.preview: 0, vehicle.actuator_delay: 0.25, vehicle.force_rate: 12000}
traffic: [{gap: 70, speed: 22, moves: [{at: 3, to: 0, rate: 8}]}]
expect: {rest_gap: [1, 5]}

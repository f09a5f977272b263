name: plan-says-steady
duration: 25
speed: 20
settings: {radio.plan: $plan}
vary: {rate: [2.7, 8], plan: [steady, frozen]}
traffic: [{gap: 30, speed: 20, moves: [{at: 3, to: 0, rate: $rate}]}]
expect: {says: contradicts, stops: true}
---
name: plan-promises-launch
duration: 20
settings: {radio.plan: launch}
traffic: [{gap: 3, speed: 0, moves: [{at: 1, to: 1, rate: 1}, {at: 2, to: 0, rate: 1}]}]
expect: {max_speed: 1, min_gap_from: 0, rest_gap: [2, 3.5]}
---
name: lossy-radio
duration: 50
speed: 20
settings:
  {radio.delay: 0.1, radio.jitter: 0.4, radio.loss: 0.5, radio.repeat: 0.3, sensor.enabled: $sensor}
vary: {sensor: [true, false]}
traffic: [{gap: 45, speed: 20, moves: [{at: 8, to: 5, rate: 2}, {at: 25, to: 18, rate: 1}]}]
expect: {min_gap_from: 0, final_speed: [10, 70]}
---
name: v2v-stops
duration: 30
speed: 20
settings: {radio.v2i: $v2i}
vary: {v2i: [true, false]}
traffic: [{gap: 35, speed: 20, moves: [{at: 4, to: 8, rate: 3}]}]
events: [{at: 3, set: {radio.v2v: false}}]
expect: {says: v2v is silent, min_gap_from: 0, final_mode: follow}
---
name: v2i-alone
duration: 30
speed: 20
settings: {radio.v2i: true, sensor.enabled: false}
traffic: [{gap: 35, speed: 20, moves: [{at: 4, to: 8, rate: 3}]}]
events: [{at: 3, set: {radio.v2v: false}}]
expect: {says: v2v is silent, min_gap_from: 0, final_mode: follow}
---
name: all-sources-stop
duration: 40
speed: 20
vary: {rate: [0.001, 8]}
traffic: [{gap: 35, speed: 20, moves: [{at: 3, to: 0, rate: $rate}, {at: 18, to: 15, rate: 1.5}]}]
events:
  - {at: 3, set: {radio.v2v: false, sensor.enabled: false}}
  - {at: 16, set: {radio.v2v: true, sensor.enabled: true}}
expect: {says: no leader data, stops: true, final_speed: [8, 70]}
---
name: sources-disagree
duration: 25
speed: 20
settings: {radio.gap_offset: $offset}
vary: {offset: [40, -15]}
traffic: [{gap: 45, speed: 20, moves: [{at: 3, to: 0, rate: 6}]}]
expect: {says: disagree, stops: true}
---
name: odometry-fails
duration: 35
speed: 20
vary: {fault: [silent, nan]}
traffic: [{gap: 35, speed: 20, moves: [{at: 4, to: 10, rate: 2}]}]
events: [{at: 3, set: {fault.odometry: $fault}}, {at: 18, set: {fault.odometry: none}}]
expect: {says: odometry, stops: true, max_deceleration: 3.5, final_speed: [5, 70]}
---
name: bad-reports
duration: 6
speed: 20
vary: {fault: [nan, negative, zero_step, empty, huge, future]}
traffic: [{gap: 45, speed: 20}]
events: [{at: 3, set: {fault.report: $fault}}, {at: 3.2, set: {fault.report: none}}]
expect: {says: dropped a report, max_deceleration: 0.5, final_mode: follow}
---
name: solver-fails
duration: 15
speed: 20
vary: {fault: [fail, nan]}
traffic: [{gap: 35, speed: 20, moves: [{at: 3, to: 10, rate: 2}]}]
events: [{at: 3, set: {fault.solver: $fault}}, {at: 14.9, set: {fault.solver: none}}]
expect: {says: planner failed, comfort: true, min_gap_from: 0, final_mode: follow}
---
name: solver-overruns
duration: 15
speed: 20
traffic: [{gap: 35, speed: 20, moves: [{at: 3, to: 10, rate: 2}]}]
events: [{at: 3, set: {fault.solver: late}}, {at: 6, set: {fault.solver: none}}]
expect: {min_gap_from: 0, final_mode: follow}
---
name: clock-jumps
duration: 20
speed: 20
vary: {jump: [60, -60]}
traffic: [{gap: 35, speed: 20, moves: [{at: 5, to: 12, rate: 1}]}]
events: [{at: 6, set: {fault.clock_offset: $jump}}]
expect: {comfort: true, min_gap_from: 0, final_mode: follow, final_speed: [9, 15]}
---
name: clock-pauses
duration: 25
speed: 20
traffic: [{gap: 35, speed: 20, moves: [{at: 5, to: 12, rate: 1}]}]
events: [{at: 6, set: {fault.clock_paused: true}}, {at: 11, set: {fault.clock_paused: false}}]
expect: {comfort: true, min_gap_from: 0, final_mode: follow, final_speed: [9, 15]}
---
name: driver-overrides
duration: 30
speed: 15
vary: {acceleration: [0.5, -1]}
traffic: [{gap: 80, speed: 15}]
events:
  - {at: 0.4, set: {fault.driver: true, fault.driver_acceleration: $acceleration}}
  - {at: 10.4, set: {fault.driver: false}}
expect: {comfort: true, no_emergency: true, final_mode: follow}
---
name: steps-jitter
duration: 40
speed: 20
settings: {fault.step_jitter: 0.05, plant.step: $step}
vary: {step: [0.01, 0.1]}
traffic: [{gap: 35, speed: 20, moves: [{at: 2, to: 0, rate: 2}]}]
expect: {comfort: true, min_gap_from: 0, rest_gap: [2.5, 3]}
---
name: whole-set-speed
duration: 20
speed: 15
settings: {set_speed: 20}
expect: {at_set_speed: 0.3}
---
name: controller-dies
duration: 15
speed: 20
traffic: [{gap: 40, speed: 20}]
events: [{at: 3, set: {fault.controller_dead: true}}]
expect: {says: timed out, stops: true}
---
name: sensor-dies
duration: 30
speed: 20
settings: {radio.gap_offset: $offset}
vary: {offset: [0, 40]}
traffic: [{gap: 40, speed: 20, moves: [{at: 4, to: 0, rate: 3}]}]
events: [{at: 3, set: {sensor.enabled: false}}]
expect: {says: sensor is silent, stops: true}
---
name: clock-jumps-in-a-blackout
duration: 15
speed: 22
settings: {sim.preview: 0}
traffic: [{gap: 40, speed: 22, moves: [{at: 3, to: 0, rate: 8}]}]
events: [{at: 3, set: {sensor.enabled: false}}, {at: 3.4, set: {fault.clock_offset: 60}}]
expect: {stops: true}
---
name: odometry-fails-and-leader-stops
duration: 20
speed: 22
settings: {plant.mass_factor: 1.1, sim.preview: 0, time_step: $period}
vary: {period: [0.2, 0.05]}
traffic: [{gap: 40, speed: 22, moves: [{at: 3, to: 0, rate: 3}]}]
events: [{at: 3, set: {fault.odometry: silent}}]
expect: {stops: true}
---
name: radio-returns-first
duration: 30
speed: 15
traffic: [{gap: 40, speed: 15}]
events:
  - {at: 3, set: {radio.v2v: false, sensor.enabled: false}}
  - {at: 12, set: {radio.v2v: true}}
expect: {final_mode: follow, final_speed: [10, 70]}

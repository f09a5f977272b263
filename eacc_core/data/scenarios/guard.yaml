name: car-beyond
duration: 16
speed: 25
settings: {set_speed: 28, sim.preview: 0, gap.max_time: 2, sensor.frames_per_step: $frames}
vary: {frames: [1, 4]}
traffic: [{gap: 50, speed: 25, moves: [{at: 8, to: 0, rate: 8}]}]
events: [{at: 3, set: {sensor.beyond: 1, sensor.longest_run: 0.6}}]
expect: {stops: true}
---
name: frozen-frames
duration: 16
speed: 25
settings: {set_speed: 28, sim.preview: 0, gap.max_time: 2, sensor.gap_noise: 0.15, sensor.speed_noise: 0.07}
traffic: [{gap: 50, speed: 25, moves: [{at: 8, to: 0, rate: 8}]}]
events: [{at: 8, set: {sensor.frozen: true}}]
expect: {stops: true, says: sensor reports are frozen, final_mode: degraded}
---
name: speed-drifts-at-rest
duration: 60
speed: 0
settings: {sim.preview: 0, sensor.speed_wander: 0.065, sensor.wander_time: 4}
traffic: [{gap: 2.75, speed: 0}]
expect: {max_travel: 0.1}
---
name: own-speed-fails
duration: 20
speed: 10
settings: {set_speed: 14, plant.speed_noise: 0.03}
vary: {fault: [zero, frozen]}
events: [{at: 2, set: {fault.odometry: $fault}}]
expect: {stops: true, max_speed: 14, says: no usable odometry, final_mode: degraded}
---
name: fix-fails-at-red
duration: 45
speed: 10
vary: {wander: [0, 1], offset: [-4, 6]}
road: {signals: [{at: 60, green: 30, red: 80, offset: 70}]}
events: [{at: 16, set: {roadside.position_wander: $wander, roadside.position_offset: $offset}}]
expect: {waits_at_line: true, max_travel: 60, final_mode: hold}
---
name: line-drops-out-at-red
duration: 30
speed: 10
road: {signals: [{at: 60, green: 30, red: 80, offset: 70}]}
events: [{at: 16, set: {roadside.omits_lines: true}}]
expect: {waits_at_line: true, max_travel: 60, says: is missing from the road}
---
name: one-false-red
duration: 6
speed_kmh: 50
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 50, green: 60, red: 30}]
events: [{at: 2, set: {roadside.false_reds: 1}}, {at: 2.1, set: {roadside.false_reds: 0}}]
expect: {max_deceleration: 0.5, min_travel: 75}

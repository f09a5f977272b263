name: lower-limit
duration: 45
speed_kmh: 80
road:
  speed_limits: [{at: 0, speed_kmh: 80}, {at: 350, speed_kmh: 30}, {at: 450, speed_kmh: 50}]
expect: {within_limits: true, comfort: true, min_speed: 7.8, max_deceleration: 1.6, min_travel: 560}
---
name: unknown-limit
duration: 30
speed_kmh: 50
road: {speed_limits: [{at: 0, speed_kmh: 50}, {at: 50}]}
expect: {within_limits: true, at_set_speed: 1}
---
name: curve
duration: 35
speed: 20
road:
  curves: [{at: 250, length: 60, radius: 40}]
  grades: [{at: 0, grade: $grade}]
vary: {grade: [0, -0.06]}
expect: {within_limits: true, comfort: true, min_speed: 8.2}
---
name: red-signal
duration: 55
speed_kmh: 50
settings: {roadside.timings: $timings, plant.grade: $grade}
vary: {timings: [honest, none], grade: [0, 0.06]}
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 120, green: 30, red: 50, offset: 45}]
expect: {waits_at_line: true, comfort: true, max_rollback: 0.1, min_travel: 150}
---
name: leader-runs-the-red
duration: 30
speed_kmh: 50
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 100, green: 30, red: 50, offset: 45}]
traffic: [{gap: 30, speed_kmh: 50}]
expect: {waits_at_line: true, comfort: true, final_mode: hold}
---
name: yellow-far
duration: 20
speed_kmh: 50
settings: {roadside.timings: none}
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 90, green: 23, red: 40, offset: -20}]
expect: {waits_at_line: true, comfort: true, no_emergency: true}
---
name: yellow-near
duration: 12
speed_kmh: 50
settings: {roadside.timings: none}
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 70, green: 23, red: 40, offset: -20}]
expect: {min_speed: 13, min_travel: 150}
---
# The signal announces its green 10 s too soon, or its red 10 s too late.
name: false-timings
duration: 30
speed_kmh: 50
settings: {roadside.timing_error: $error}
vary: {error: [-10, 10]}
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 130, green: 25, red: 16, offset: -20}]
expect: {comfort: true, no_emergency: true, min_travel: 125}
---
name: colour-goes-stale
duration: 25
speed_kmh: 50
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 120, green: 60, red: 30}]
events: [{at: 2, set: {roadside.enabled: false}}]
expect: {waits_at_line: true, comfort: true, says: is stale, final_mode: hold}
---
name: colour-unknown
duration: 25
speed_kmh: 50
settings: {roadside.range: 0}
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 120, green: 60, red: 30}]
expect: {waits_at_line: true, comfort: true, says: is unknown, final_mode: hold}
---
name: stop-sign
duration: 35
speed_kmh: 50
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  stops: [{at: 120, wait: 3}]
expect: {waits_at_line: true, comfort: true, min_travel: 160}
---
name: queue-at-a-signal
duration: 45
speed_kmh: 50
settings: {sim.preview: 0}
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 250, green: 30, red: 40, offset: 20}]
traffic: [{gap: 220, speed: 0, moves: [{at: 24, to_kmh: 50, rate: 1.5}]}]
expect: {comfort: true, min_gap_from: 0, min_travel: 280}
---
name: clock-jumps-at-a-signal
duration: 25
speed_kmh: 50
road:
  speed_limits: [{at: 0, speed_kmh: 50}]
  signals: [{at: 100, green: 30, red: 50, offset: 45}]
events: [{at: 3, set: {roadside.enabled: false}}, {at: 4, set: {fault.clock_offset: -60}}]
expect: {waits_at_line: true, comfort: true}
---
name: town
duration: 420
defaults: {controller: eco}
settings: {roadside.range: 600}
road:
  length: 2700
  speed_limits:
    - {at: 0, speed_kmh: 50}
    - {at: 1250, speed_kmh: 30}
    - {at: 1550, speed_kmh: 50}
  curves: [{at: 880, length: 45, radius: 35}]
  grades: [{at: 0, grade: 0}, {at: 1750, grade: 0.03}, {at: 1950, grade: -0.03}, {at: 2150, grade: 0}]
  signals:
    - {at: 320, green: 30, red: 37, offset: 42}
    - {at: 720, green: 32, red: 35, offset: 20}
    - {at: 1130, green: 35, red: 42, offset: 60}
    - {at: 2050, green: 30, red: 37, offset: 45}
    - {at: 2450, green: 30, red: 37, offset: 25}
  stops: [{at: 1500, wait: 1}]
expect: {within_limits: true, comfort: true, no_emergency: true, min_travel: 2700}

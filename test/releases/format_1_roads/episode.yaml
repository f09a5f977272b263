# Written by eacc campaign.
format: 1
name: episode-0
duration: 20.0
speed: 9.0265
settings:
  safety.stop_lines: false
  set_speed: 22.352
  sim.seed: 0
  sim.preview: 0.0
  vehicle.actuator_delay: 0.0
  vehicle.force_rate: 4800.0
  sim.disturbance: high
  plant.grade: 0.0
  plant.mass_factor: 1.0948
  plant.lag_factor: 0.5
  plant.delay_factor: 1.0
  plant.speed_noise: 0.0
  plant.speed_step: 0.2
  plant.speed_floor: 0.6911
  fault.step_jitter: 0.05
  safety.gap_error_share: 0.01
  safety.speed_lag: 0.0
  safety.sensor_range: 2000.0
  sensor.range: 2000.0
  sensor.gap_noise: 0.0
  sensor.gap_jump: 0.0
  sensor.gap_wander: 0.0
  sensor.speed_noise: 0.0
  sensor.speed_wander: 0.0
  sensor.wander_time: 3.6877
  sensor.speed_lag: 0.0
  sensor.longest_run: 0.6
  roadside.delay: 0.0
  roadside.loss: 0.0
  roadside.range: 240.1445
  roadside.timing_error: 8.4801
  roadside.timings: honest
road:
  speed_limits:
  - at: 0.0
    speed: 22.1089
  signals:
  - at: 49.349
    green: 25.4703
    yellow: 3.0
    red: 17.5269
    offset: 6.463
  - at: 109.896
    green: 9.2857
    yellow: 3.0
    red: 20.3192
    offset: -1.226
traffic:
- gap: 7.927
  speed: 17.9851
  moves: []
events: []

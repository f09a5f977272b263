# An episode of the campaign. The sensor falls silent during a hard stop, and a late radio stands in.
# Taking that for a cut-in, and forgiving the distance, ends 0.2 m inside the margin.
format: 1
name: radio-stands-in
duration: 20.0
speed: 22.2263
settings: {set_speed: 34.8323, sim.seed: 222659, vehicle.actuator_delay: 0.0, vehicle.force_rate: 0.0,
  sim.disturbance: uniform, plant.grade: 0.1, plant.mass_factor: 0.9, plant.lag_factor: 0.5468, plant.delay_factor: 0.7332,
  plant.speed_noise: 0.1, plant.speed_step: 0.0, plant.speed_floor: 0.0, fault.step_jitter: 0.05, safety.gap_error_share: 0.01,
  safety.speed_lag: 0.0, safety.sensor_range: 2000.0, sensor.range: 2000.0, sensor.gap_noise: 0.0, sensor.gap_jump: 0.0,
  sensor.gap_wander: 0.0, sensor.speed_noise: 0.0, sensor.speed_wander: 0.0, sensor.wander_time: 5.0,
  sensor.speed_lag: 0.0, sensor.longest_run: 0.6, sim.preview: 10.0, radio.plan: steady, radio.delay: 0.3,
  radio.jitter: 0.252, radio.loss: 0.5551, radio.repeat: 0.3, radio.gap_offset: 0.0}
traffic:
- gap: 7.568
  speed: 26.2263
  moves:
  - {at: 0.0, to: 0.0, rate: 8.0}
  - {at: 9.969, to: 26.7973, rate: 1.0237}
events:
- at: 1.5415
  set: {sensor.enabled: false, radio.v2v: false}
- at: 4.1988
  set: {sensor.enabled: true}
- at: 0.05
  set: &id001 {sensor.missed: 0.1954, sensor.ghosts: 0.0, sensor.outliers: 0.0}
- at: 9.8862
  set: {sensor.missed: 1.0}
- at: 10.8862
  set: *id001


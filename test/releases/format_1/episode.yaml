# Written by eacc campaign.
format: 1
name: episode-384
duration: 20.0
speed: 25.5099
settings:
  safety.filter: false
  set_speed: 36.0
  sim.seed: 384
  sim.preview: 3.0
  sim.disturbance: low
  plant.grade: 0.0
  plant.mass_factor: 0.9313
  plant.lag_factor: 0.5
  plant.speed_noise: 0.1
  sensor.gap_noise: 0.3
  sensor.speed_noise: 0.2
  sensor.range: 2000.0
  radio.plan: launch
  radio.delay: 0.0062
  radio.jitter: 0.2797
  radio.loss: 0.6
  radio.repeat: 0.0363
  radio.gap_offset: 0.0
  fault.step_jitter: 0.05
traffic:
- gap: 37.909
  speed: 22.9633
  moves:
  - at: 6.0
    to: 8.0055
    rate: 7.7079
  - at: 10.004
    to: 12.6835
    rate: 2.9153
events:
- at: 5.9606
  set:
    sensor.enabled: false
    radio.v2v: false
- at: 10.9606
  set:
    sensor.enabled: true

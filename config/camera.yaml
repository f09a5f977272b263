# A single camera and wheel sensors: their errors in the simulator, and what the controller
# allows for. Lay it over another config: --config normal --config camera
/**:
  ros__parameters:
    sensor:
      range: 150.0
      gap_noise: 0.1
      gap_wander: 0.02
      speed_noise: 0.1
      speed_wander: 0.1
      speed_lag: 0.15
      missed: 0.02
      ghosts: 0.001
      outliers: 0.002
      longest_run: 0.6
    plant:
      speed_step: 0.02
      speed_floor: 0.3
    safety:
      sensor_range: 150.0
      gap_error_share: 0.06
      speed_error: 0.4
      speed_lag: 0.15

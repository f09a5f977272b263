# A long-range radar and wheel sensors: their errors in the simulator, and what the controller
# allows for. Lay it over another config: --config normal --config radar
/**:
  ros__parameters:
    sensor:
      range: 180.0
      gap_noise: 0.1
      gap_wander: 0.003
      gap_jump: 0.03
      speed_noise: 0.05
      speed_wander: 0.04
      missed: 0.01
      ghosts: 0.002
      outliers: 0.003
      longest_run: 0.6
    plant:
      speed_step: 0.02
      speed_floor: 0.3
    safety:
      sensor_range: 180.0
      gap_error_share: 0.04

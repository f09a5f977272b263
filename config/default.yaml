# A starting point for your own car. docs/reference/settings.md lists every key.
# Presets are ROS parameter files, so they also work with `--params-file`.
/**:
  ros__parameters:
    controller: robust
    set_speed: 22.352
    vehicle:
      mass: 1200.0
      drag: 0.34
      rolling: 0.01
      max_force: 3500.0
      min_force: -7800.0
      actuator_lag: 0.2
      front_overhang: 0.0

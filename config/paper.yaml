# The paper's experiment: its table, the trimmed cycle, an ideal actuator and no supervisor.
/**:
  ros__parameters:
    supervisor: false
    mean_speed: 12.38
    vehicle:
      actuator_lag: 0.0
    sim:
      cycle: wltp-m-trimmed
      initial_gap: 3.0
      preview: 30.0
      disturbance: uniform
    plant:
      integrator: euler

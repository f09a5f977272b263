# The default car behind Autoware's stock command gate, which lets through 5 m/s² and 5 m/s³ up to
# 20 m/s, and 4 of each from 30 m/s. For another car, scale the two forces with its mass;
# autoware.launch.py does that by itself.
/**:
  ros__parameters:
    # Autoware's lower demand often wins, which an estimator would take for a load.
    estimator: false
    vehicle:
      # 4 m/s², of which rolling resistance gives 0.1.
      min_force: -4680.0
      force_rate: 4800.0
      # The follower's and the gate's cycles, and the vehicle interface.
      actuator_delay: 0.15
    # Only the simulator reads this.
    plant:
      gate: true

# A 2014 BMW i3, as `eacc fit` finds it in tests 61505019, 61505028 and 61505044 (23, 0 and
# -17 °C). The measurements are from Argonne National Laboratory's Downloadable Dynamometer Database.
# Lay it over another config: --config eco --config i3 --set motor.temperature=-7 motor.charge=0.8
/**:
  ros__parameters:
    vehicle:
      mass: 1440.0
      drag: 0.354
      rolling: 0.009641
      max_force: 4923.0
      # Not measured: the tests brake at 3.2 m/s² at most. This is the default car's 6.5 m/s².
      min_force: -9360.0
    motor:
      map: none
      energy_at: terminals
      auxiliary_power: 217.9
      drive_loss: 0.1075
      copper_loss: 189.3
      friction_loss: 45.31
      cold_loss: 5.25
      regeneration_force: 2333.0
      regeneration_power: 50730.0
      heating: 64.11
      warm_up: 12.45
      charge_power: 13340.0
      charge_power_fall: 0.08788
      capacity: 22200.0
      battery_voltage: 374.5
      battery_resistance: 0.08486
      resistance_rise: 0.02622

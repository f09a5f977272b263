# my-car.yaml: nested or dotted keys
controller: eco
set_speed: 30
vehicle: {mass: 1850, drag: 0.38, max_force: 5000, min_force: -15000}

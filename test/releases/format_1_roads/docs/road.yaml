name: road
duration: 60
road:                               # every `at` is in m from the car's start, in order
  length: 1500                      # the run ends here
  speed_limits: [{at: 0, speed_kmh: 50}, {at: 900}]      # no speed: unknown
  curves: [{at: 400, length: 50, radius: 35}]
  grades: [{at: 0, grade: 0}, {at: 600, grade: 0.03}]    # rise over run
  signals: [{at: 300, green: 30, yellow: 3, red: 37, offset: 12}]   # green begins at `offset`
  stops: [{at: 1200, wait: 2}]      # lifted once the car has stood there for 2 s

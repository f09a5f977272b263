# Lanes are 3.5 m wide. The car has its sensor alone, which lists objects.
# A slower car moves over. With only the leader reported, it would first be seen 11 m ahead.
name: lane-change-ahead
duration: 12
speed: 22
settings: {set_speed: 22, sim.preview: 0}
traffic:
  - {id: car, gap: 28, speed: 15, offset: 3.5, lateral_moves: [{at: 0.5, to: 0, duration: 4}]}
expect: {min_gap_from: 9, min_speed: 9}
---
# The leader swerves round a standing car, which it hides until then.
name: cut-out-reveals
duration: 16
speed: 17
settings: {set_speed: 17, sim.preview: 0}
traffic:
  - {id: leader, time_gap: 2, speed: 17, lateral_moves: [{at: 1, to: 3.5, duration: 3}]}
  - {id: standing, gap: 92, speed: 0}
expect: {rest_gap: [2, 5]}
---
# It drifts to the edge of its lane and back while the car catches up, and a radar adds noise.
name: wandering-neighbour
duration: 14
speed: 22
settings:
  set_speed: 22
  sim.preview: 0
  sensor.lateral_noise: 0.2
  sensor.lateral_speed_noise: 0.2
  sensor.lateral_speed: $lateral_speed
vary: {lateral_speed: [true, false]}
traffic:
  - id: neighbour
    gap: 35
    speed: 19
    offset: -3.5
    lateral_moves:
      - {at: 0, to: -2.9, duration: 3}
      - {at: 3, to: -3.9, duration: 3}
      - {at: 6, to: -2.9, duration: 4}
      - {at: 10, to: -3.5, duration: 3}
expect: {min_speed: 21.7, max_deceleration: 0.3}
---
# A radar sees it beneath the leader, who brakes late and hard. The car starts to brake first.
name: second-ahead-brakes
duration: 16
speed: 20
settings: {set_speed: 20, sim.preview: 0, sensor.occlusion: none}
traffic:
  - {id: leader, gap: 36, speed: 20, moves: [{at: 3.2, to: 0, rate: 7}]}
  - {id: second, gap: 76, speed: 20, moves: [{at: 1, to: 0, rate: 5}]}
expect: {no_emergency: true, max_deceleration: 4, rest_gap: [2, 5]}
---
# The lorry is straight ahead of the car when they are 42 m apart.
name: bend-passes-lorry
duration: 10
speed: 20
settings: {set_speed: 20, sim.preview: 0, roadside.enabled: $map}
vary: {map: [true, false]}
road: {curves: [{at: 0, length: 1000, radius: 250}]}
traffic:
  - {id: lorry, gap: 70, speed: 10, offset: -3.5, width: 2.55, length: 16.5}
expect: {min_speed: 19.7, max_deceleration: 0.3}
---
# The leader is 7 m to the side of straight ahead, and stops once the car has passed the lorry.
name: bend-leader-stops
duration: 22
speed: 20
settings: {set_speed: 20, sim.preview: 0, roadside.enabled: false}
road: {curves: [{at: 0, length: 1000, radius: 250}]}
traffic:
  - {id: leader, gap: 60, speed: 20, moves: [{at: 6, to: 0, rate: 3}]}
  - {id: lorry, gap: 45, speed: 10, offset: -3.5, width: 2.55, length: 16.5}
expect: {no_emergency: true, rest_gap: [2, 5]}

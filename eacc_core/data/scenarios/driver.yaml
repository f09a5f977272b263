name: cancel-and-resume
duration: 25
speed: 20
settings: {set_speed: 20}
events:
  - {at: 2, press: cancel, set: {fault.driver_acceleration: -0.5}}
  - {at: 7, press: resume}
expect: {comfort: true, no_alert: true, min_speed: 17, at_set_speed: 0.5, final_mode: cruise}
---
name: set-and-slower
duration: 20
speed: 15
settings: {set_speed: 25, driver.speed_step: 1.5}
events:
  - {at: 0, press: set}
  - {at: 3, press: [slower, slower]}
expect: {comfort: true, no_alert: true, max_speed: 15.5, final_speed: [11.5, 12.5]}
---
name: long-stop
duration: 18
speed: 0
settings: {driver.restart_time: 3}
traffic: [{gap: 2.75, speed: 0, moves: [{at: 6, to: 8, rate: 1.5}]}]
events: [{at: 10, press: resume}]
expect: {alert: confirm, comfort: true, min_travel: 10}

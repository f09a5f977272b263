rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 3000000006
  files:
  - duration:
      nanoseconds: 3000000006
    message_count: 113
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 113
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 16
    topic_metadata:
      name: /clock
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rosgraph_msgs/msg/Clock
      type_description_hash: 
        RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
  - message_count: 1
    topic_metadata:
      name: /settings
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 16
    topic_metadata:
      name: /odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 16
    topic_metadata:
      name: /leader/sensor
      offered_qos_profiles: ''
      serialization_format: cdr
      type: eacc/msg/LeaderTrajectory
      type_description_hash: 
        RIHS01_7cda6a27ed1a033e94240df38b32e23c7d3b318f70e2b125d146f7019f6c3f6a
  - message_count: 16
    topic_metadata:
      name: /leader/v2v
      offered_qos_profiles: ''
      serialization_format: cdr
      type: eacc/msg/LeaderTrajectory
      type_description_hash: 
        RIHS01_7cda6a27ed1a033e94240df38b32e23c7d3b318f70e2b125d146f7019f6c3f6a
  - message_count: 16
    topic_metadata:
      name: /wheel_force
      offered_qos_profiles: ''
      serialization_format: cdr
      type: eacc/msg/WheelForceCommand
      type_description_hash: 
        RIHS01_8b034c7ff608a69e1bef53b4b53a52a81c26b399a6c184ccf4769379c95c547c
  - message_count: 16
    topic_metadata:
      name: /status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: eacc/msg/ControllerStatus
      type_description_hash: 
        RIHS01_ddd9ef56292d247841b7e9adecbead40436f1f9e5baa4cd39bb35a7c679067b1
  - message_count: 16
    topic_metadata:
      name: /plan
      offered_qos_profiles: ''
      serialization_format: cdr
      type: eacc/msg/SpeedPlan
      type_description_hash: 
        RIHS01_dc9e53eac63270ee545297d2d83f7f0f361aeed5c22dd1caa78a81f89bb57118
  version: 8

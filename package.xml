<?xml version="1.0"?>
<package format="3">
  <name>eacc</name>
  <version>0.1.0</version>
  <description>Ecological adaptive cruise control for electric cars</description>
  <maintainer email="maintainers@eacc.invalid">The eacc maintainers</maintainer>
  <license>Apache-2.0</license>
  <license>EPL-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>ament_cmake_python</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>

  <depend>geometry_msgs</depend>
  <depend>std_msgs</depend>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>rosidl_default_runtime</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <!-- DAQP, OSQP and Clarabel have no rosdep keys. Without them the controller solves with SciPy. -->
  <!-- Nor has plotly (apt install python3-plotly). Without it a report's plots do not zoom. -->
  <!-- CVXPY's key is left out: it installs with pip, which may replace the NumPy that ROS needs. -->
  <!-- So is that of pymap3d: V2X needs pycrate too, which has no key. -->
  <exec_depend>python3-dateutil</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-openpyxl</exec_depend>
  <exec_depend>python3-pynmea2</exec_depend>
  <!-- For bags. It installs with pip, which rosdep refuses from Ubuntu 24.04 on unless this is set. -->
  <exec_depend condition="$PIP_BREAK_SYSTEM_PACKAGES == 1">python3-rosbags-pip</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <test_depend>ament_cmake_pytest</test_depend>
  <test_depend>autoware_control_msgs</test_depend>
  <test_depend>autoware_perception_msgs</test_depend>
  <test_depend>autoware_planning_msgs</test_depend>
  <test_depend>autoware_vehicle_msgs</test_depend>
  <test_depend>lifecycle_msgs</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>radar_msgs</test_depend>

  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

cmake_minimum_required(VERSION 3.16)
project(eacc)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/ButtonPress.msg
  msg/ControllerStatus.msg
  msg/DriverDisplay.msg
  msg/GoverningLimit.msg
  msg/GradeProfile.msg
  msg/LeaderTrajectory.msg
  msg/ObjectList.msg
  msg/RoadAhead.msg
  msg/RoadValue.msg
  msg/SignalPhase.msg
  msg/SpeedPlan.msg
  msg/StopLine.msg
  msg/Target.msg
  msg/Targets.msg
  msg/TrackedObject.msg
  msg/WheelForceCommand.msg
  DEPENDENCIES geometry_msgs std_msgs
)

ament_python_install_package(eacc_core)
ament_python_install_package(eacc_ros)
# A symlinked package finds these two in the checkout. A copied one needs its own.
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  install(DIRECTORY config msg DESTINATION ${PYTHON_INSTALL_DIR}/eacc_core/data)
endif()

install(PROGRAMS eacc_ros/scripts/eacc DESTINATION bin)
install(DIRECTORY eacc_ros/scripts/ DESTINATION lib/${PROJECT_NAME} USE_SOURCE_PERMISSIONS)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE NOTICE DESTINATION share/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  function(add_suite name folder selection)
    ament_add_pytest_test(${name} test/${folder}
      TIMEOUT 1800
      ENV OPENBLAS_NUM_THREADS=1 "PYTEST_ADDOPTS=-k '${selection}'"
      APPEND_ENV
        "AMENT_PREFIX_PATH=${CMAKE_INSTALL_PREFIX}"
        "LD_LIBRARY_PATH=${CMAKE_INSTALL_PREFIX}/lib"
        "PYTHONPATH=${CMAKE_INSTALL_PREFIX}/${PYTHON_INSTALL_DIR}"
    )
  endfunction()
  add_suite(core core "")
  add_suite(ros ros "")
  add_suite(closed_loop closed_loop "")
  add_suite(releases releases "")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

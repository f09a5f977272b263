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

# Most of the build is spent reading the same C++ headers for each message. This is off by default,
# since it relies on how one release of rosidl names things. `./run` sets it for its pinned wheels.
option(EACC_UNITY_BUILD "Compile the messages of a C++ type support as one file" OFF)
if(EACC_UNITY_BUILD)
  foreach(support c cpp fastrtps_c fastrtps_cpp)
    set_target_properties(${PROJECT_NAME}__rosidl_typesupport_${support}
      PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endif()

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

  # add_suite(NAME PATH ...) runs these paths of test/, less what an earlier suite has taken.
  set(ignore_taken "")
  function(add_suite name first)
    set(folder "${CMAKE_CURRENT_SOURCE_DIR}/test")
    set(options "${ignore_taken}")
    foreach(path ${ARGN})
      string(APPEND options " '${folder}/${path}'")
    endforeach()
    ament_add_pytest_test(${name} test/${first}
      TIMEOUT 1800
      ENV OPENBLAS_NUM_THREADS=1 EACC_SUITE=${name} "PYTEST_ADDOPTS=-q${options}"
      APPEND_ENV
        "AMENT_PREFIX_PATH=${CMAKE_INSTALL_PREFIX}"
        "LD_LIBRARY_PATH=${CMAKE_INSTALL_PREFIX}/lib"
        "PYTHONPATH=${CMAKE_INSTALL_PREFIX}/${PYTHON_INSTALL_DIR}"
        # Humble's pytest is too old to read this path from pyproject.toml.
        "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/benchmarks"
    )
    foreach(path ${first} ${ARGN})
      string(APPEND ignore_taken " '--ignore=${folder}/${path}'")
    endforeach()
    set(ignore_taken "${ignore_taken}" PARENT_SCOPE)
  endfunction()

  # The files of `drives` share their runs, which the `drive` fixture keeps within one process.
  add_suite(ros ros)
  add_suite(safety closed_loop/test_safety.py)
  add_suite(drives closed_loop/test_driving.py closed_loop/test_eco.py closed_loop/test_savings.py
    core/planning/test_charge_limit.py)
  add_suite(closed_loop closed_loop)
  add_suite(proofs_and_fitting core/fitting core/proofs)
  add_suite(experiments core/experiments core/report)
  add_suite(core core)
  add_suite(manual manual)
  add_suite(releases releases)
  # The long suites start first, so that parallel jobs end together.
  set_tests_properties(ros safety drives core PROPERTIES COST 100)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

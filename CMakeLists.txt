cmake_minimum_required(VERSION 3.20)
project(emg_ros)

option(EMG_ROS_INSTALL_SOURCES "Install the Python sources and data; pip does that itself" ON)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB ros_wheels "${ament_cmake_DIR}/../../../lib/python*/site-packages/ros_ament_cmake-*")
if(ros_wheels)
  include(cmake/ros_wheels.cmake)
endif()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)

foreach(name emg-ros acquisition features decoder fatigue shared_control driver recorder)
  install(PROGRAMS scripts/ros2_run DESTINATION lib/${PROJECT_NAME} RENAME ${name})
endforeach()

if(EMG_ROS_INSTALL_SOURCES)
  configure_file(scripts/emg-ros.in emg-ros @ONLY)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/emg-ros" DESTINATION bin)
  install(DIRECTORY config launch urdf DESTINATION share/${PROJECT_NAME}
    PATTERN __pycache__ EXCLUDE)

  # The generated interfaces own the Python package, so the sources go into its folder.
  # They are copied even under --symlink-install, where a link would hide the interfaces.
  ament_get_python_install_dir(python_dir)
  install(CODE "
    set(package \"\${CMAKE_INSTALL_PREFIX}/${python_dir}/${PROJECT_NAME}\")
    file(REMOVE \"\$ENV{DESTDIR}\${package}/__init__.py\")
    file(INSTALL \"${PROJECT_SOURCE_DIR}/emg_ros/\" DESTINATION \"\${package}\"
      REGEX \"/(__pycache__|msg|srv|[^/]*[.]so)$\" EXCLUDE)")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# Built with the CMake of the robot's ROS 2 release, which for Humble is 3.22.
cmake_minimum_required(VERSION 3.16)
project(sribo_ros NONE)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)

# The Python client is installed with the node, so that the two always match and pip is not needed.
get_filename_component(here "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
get_filename_component(client "${here}/../../python/sribo" ABSOLUTE)
if(NOT EXISTS "${client}/__init__.py")
  message(FATAL_ERROR "${client} is missing: put all of Sribo's source in the workspace, or a link to clients/ros2")
endif()
ament_python_install_package(sribo PACKAGE_DIR "${client}")
ament_python_install_package(${PROJECT_NAME})

install(PROGRAMS bridge DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})
ament_package()

# Built with the CMake of the robot's ROS 2 release, which for Humble is 3.22.
cmake_minimum_required(VERSION 3.16)
project(sribo_msgs)

find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Peer.msg msg/Peers.msg msg/Position.msg msg/Range.msg srv/PlacePeer.srv srv/ResetPeer.srv
  DEPENDENCIES geometry_msgs std_msgs)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

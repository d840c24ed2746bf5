"""Starts the bridge, and RViz if asked."""
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from sribo_ros.settings import Settings


def _config(name: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare("sribo_ros"), "config", name])


def _nodes(context: LaunchContext) -> list[Node]:
    namespace = LaunchConfiguration("namespace").perform(context)
    clock = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    fixed_frame = Settings().prefix(namespace) + "sribo_enu"
    return [
        Node(package="sribo_ros", executable="bridge", namespace=namespace, output="screen",
             parameters=[LaunchConfiguration("params_file"), clock]),
        Node(package="rviz2", executable="rviz2", namespace=namespace, parameters=[clock],
             arguments=["-d", _config("sribo.rviz"), "-f", fixed_frame],
             condition=IfCondition(LaunchConfiguration("rviz"))),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        DeclareLaunchArgument("namespace", default_value="", description="this robot's name, such as robot1"),
        DeclareLaunchArgument("params_file", default_value=_config("sribo.yaml"), description="the node's parameters"),
        DeclareLaunchArgument("use_sim_time", default_value="false", description="whether to follow /clock"),
        DeclareLaunchArgument("rviz", default_value="false", description="whether to start RViz too"),
        OpaqueFunction(function=_nodes),
    ])

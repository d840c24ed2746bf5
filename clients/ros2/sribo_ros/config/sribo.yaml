# The defaults. Copy this file, and name your copy with params_file:=FILE. docs/ros2.md explains each parameter.
/**/sribo:
  ros__parameters:
    publish: ""
    query: ""
    feed: ""
    server_key: ""
    key: ""
    frame: enu
    frame_prefix: "{namespace}"
    publish_tf: true
    odometry_topic: ""
    feed_odometry: false
    range_topic: ""

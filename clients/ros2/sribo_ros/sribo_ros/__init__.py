"""The bridge between sribod and ROS 2. Only `node` and `messages` import ROS."""

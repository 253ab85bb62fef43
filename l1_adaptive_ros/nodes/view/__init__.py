"""The live view's ROS side."""

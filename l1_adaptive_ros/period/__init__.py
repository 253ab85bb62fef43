"""One period for all the joints, and what surrounds it in a node. No ROS, no files, no clock."""

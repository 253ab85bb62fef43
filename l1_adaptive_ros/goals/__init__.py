"""Trajectories as ROS asks for them: names, stamps, tolerances and outcomes. No ROS is needed."""

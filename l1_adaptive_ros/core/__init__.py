"""Internal: the mathematics and the safety logic. No ROS, no files, no clock."""

"""Internal: records and bags, model fitting, checks and reports. No ROS needed."""

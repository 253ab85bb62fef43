"""Internal: the rclpy shells around `core` and `sim`."""

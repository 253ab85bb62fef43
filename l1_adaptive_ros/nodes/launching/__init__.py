"""What the launch files share. Only they import it, because it needs `launch_ros`."""

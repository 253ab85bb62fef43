"""The live view: what it shows, and the Qt widget that shows it. No ROS and no rqt here."""

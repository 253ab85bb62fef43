"""Internal: text captured from a serial port or a console."""

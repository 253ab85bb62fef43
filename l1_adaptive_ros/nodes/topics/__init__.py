"""Topics: their names, and messages to and from plain numbers."""

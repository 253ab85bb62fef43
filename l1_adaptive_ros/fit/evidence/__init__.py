"""What a record can show: whether the command acts, and which plants it leaves open."""

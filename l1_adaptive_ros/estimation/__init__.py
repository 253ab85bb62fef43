"""Internal: the polyhedron, GLOP, the methods and relearning."""

"""Internal: files that a library opens, each within a size limit."""

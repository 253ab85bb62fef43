"""Internal: tables and bags in, aligned signals out."""

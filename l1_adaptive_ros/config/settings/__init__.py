"""Internal: every parameter, declared once. No files are read here."""

"""Internal: tables of text, however they were saved."""

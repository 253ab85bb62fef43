"""Internal: the smooth law, which plans each move and feeds back the rest."""

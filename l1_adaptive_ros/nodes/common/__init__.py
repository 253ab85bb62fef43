"""What the nodes share: parameters, diagnostics, the lifecycle, spinning and the process."""

"""Facts as data: parameters, sources, channels, faults and warnings, per model."""

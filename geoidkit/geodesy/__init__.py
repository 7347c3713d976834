"""Data types, quantities, ellipsoids, the sphere and conventions."""

"""Data types, quantities, ellipsoids, tide systems, frames and errors."""

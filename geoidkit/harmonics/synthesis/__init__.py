"""From coefficients to values, on grids and at points."""

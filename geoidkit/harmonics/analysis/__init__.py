"""From a global grid to coefficients, by quadrature."""

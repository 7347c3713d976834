"""Harmonics on a spherical cap: ASHA (De Santis 1992) and SCHA (Haines 1985)."""

"""Spherical harmonics: synthesis, analysis, spectra and cap harmonics."""

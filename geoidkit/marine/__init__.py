"""Numerics of altimetry, marine gravity and currents."""

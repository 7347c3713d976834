"""Numerics of global models from satellite gravity gradients."""

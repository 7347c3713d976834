"""Numerics of regional geoids and deflections."""

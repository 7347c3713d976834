"""Gradient records on disk: parsed once into a cache, in parallel, with a state to resume from."""

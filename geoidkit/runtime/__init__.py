"""Errors, warnings, progress, memory and threads."""

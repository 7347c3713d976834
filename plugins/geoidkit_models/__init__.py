"""Built-in reference models."""

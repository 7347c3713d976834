"""Built-in regional geoid methods; each subpackage is a plugin of its own."""

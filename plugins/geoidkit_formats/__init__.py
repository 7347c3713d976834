"""Built-in readers and writers; each subpackage is a plugin of its own."""

"""Reading and writing shared by all tools."""

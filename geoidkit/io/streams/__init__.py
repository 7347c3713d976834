"""DEMs and point clouds, converted from file to file in parts that fit in memory."""

"""From the options that name inputs to the data that a chain takes."""

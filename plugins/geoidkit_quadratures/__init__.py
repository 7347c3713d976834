"""Built-in quadratures."""

"""One module for each tool, in a package for each group of the QGIS toolbox.

A package's docstring is its group's title. A tool reads, calls a chain and returns a result.
"""

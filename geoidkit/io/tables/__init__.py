"""The one reader of tables of points.

A file becomes `Cells` (delimited.py with layout.py, workbook.py, or a plugin's points), its
columns get roles (roles.py by names.py, else positions.py), and their text becomes coordinates and
values (values.py). points.py runs these steps.
"""

from .points import read_points as read_points

"""The one reader of tables of points.

A file becomes `Cells` (delimited.py with layout.py, workbook.py, or a plugin's points). Each column
gets a `Name` from its header (names.py) and from the rest of the table (statements.py), and then
perhaps a role (request.py, roles.py, else positions.py). Its text becomes numbers (coordinates.py,
values.py). points.py runs these steps.
"""

from .kinds import NoSuchColumn as NoSuchColumn
from .kinds import OtherKindOfHeight as OtherKindOfHeight
from .points import column_meanings as column_meanings
from .points import read_points as read_points
from .readings import collect_readings as collect_readings
from .readings import record_conversion as record_conversion
from .readings import replay_readings as replay_readings

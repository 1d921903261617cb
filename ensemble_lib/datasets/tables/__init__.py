"""One reader for every table, in the forms that people save."""

from ensemble_lib.datasets.tables.reader import open_table as open_table
from ensemble_lib.datasets.tables.reader import read_table as read_table

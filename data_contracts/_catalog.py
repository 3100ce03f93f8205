"""Every declared table."""

from ._ifish import IFISH_TABLES
from ._lbb_settings_file import LBB_SETTINGS
from ._published_audit import ROW_ACCOUNT_TABLES, RUNS
from ._published_cpue import REVIEW_TABLES
from ._published_data import DATA_TABLES
from ._published_grounds import FISHING_GROUNDS
from ._published_lengths import LENGTH_TABLES
from ._published_quality import QUALITY_VIEWS
from ._published_results import ASSESSMENT_TABLES
from ._published_yield import YIELD_TABLES
from ._tidy import TIDY_TABLES

INPUT_TABLES = (*TIDY_TABLES, *IFISH_TABLES, LBB_SETTINGS)
INPUT_TABLES_BY_NAME = {table.name: table for table in INPUT_TABLES}
RESULT_TABLES = (*ASSESSMENT_TABLES, *REVIEW_TABLES, FISHING_GROUNDS, *YIELD_TABLES, *LENGTH_TABLES)
PUBLISHED_TABLES = (*DATA_TABLES, *RESULT_TABLES, *QUALITY_VIEWS, *ROW_ACCOUNT_TABLES, RUNS)

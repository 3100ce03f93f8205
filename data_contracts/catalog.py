"""Every declared table."""

from .inputs.ifish import IFISH_TABLES
from .inputs.tidy import LBB_SETTINGS, TIDY_TABLES
from .published.audit import QUALITY_VIEWS, ROW_ACCOUNT_TABLES, RUNS
from .published.cpue_review import FISHING_GROUNDS, REVIEW_TABLES
from .published.data import DATA_TABLES
from .published.results import ASSESSMENT_TABLES, LENGTH_TABLES
from .published.vessel_yield import YIELD_TABLES

INPUT_TABLES = (*TIDY_TABLES, *IFISH_TABLES, LBB_SETTINGS)
INPUT_TABLES_BY_NAME = {table.name: table for table in INPUT_TABLES}
RESULT_TABLES = (*ASSESSMENT_TABLES, *REVIEW_TABLES, FISHING_GROUNDS, *YIELD_TABLES, *LENGTH_TABLES)
PUBLISHED_TABLES = (*DATA_TABLES, *RESULT_TABLES, *QUALITY_VIEWS, *ROW_ACCOUNT_TABLES, RUNS)

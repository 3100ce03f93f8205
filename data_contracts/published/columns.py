"""The columns that several published tables share."""

from ..schema import Column

LOAD_ID = Column("load_id", "integer", "The delivery that the row came from; see loads.")
LINE = Column("line", "integer", "Line or sheet row, from 1; in XML and JSON, the record's number.")
SYNTHETIC = Column("synthetic", "boolean", "True if made from simulated data.", required=True)
GEAR = Column("gear", "text", "Fishing gear; unknown where the trips name none.", required=True)
AREA = Column("area", "text", "Management area; unknown where there is none.", required=True)
YEAR = Column("year", "integer", "Year of landing.", required=True)
YEAR_IF_DATED = Column("year", "integer", "Year of landing; empty for undated length frequencies.")


def coded(column: str) -> tuple[Column, Column]:
    """What stands beside a column of English text, for programs and for other languages."""
    return (
        Column(f"{column}_code", "text", f"The {column}'s code. Filter on this, not on its words."),
        Column(f"{column}_values", "text", f"The figures and names in the {column}, as JSON."),
    )

"""Every rule that a row can break: what it means, and how to mend it."""

from dataclasses import dataclass
from typing import Literal

_LAYOUT = "[[input.layouts]] in kakap.toml"
_IN_MM = f"If they are mm, head the column length_mm, or give its units under {_LAYOUT}."


@dataclass(frozen=True)
class Fault:
    """A rule of `rejects` or of `row_warnings`."""

    meaning: str
    remedy: str
    level: Literal["rejected", "warning", "note"] = "rejected"
    """A warning's row is used, with a part left out. A note may be no fault at all."""


FAULTS = {
    "wrong_field_count": Fault(
        "More or fewer cells than the header.",
        "Put quotes around any cell that holds the delimiter, such as a decimal comma.",
    ),
    "bad_quotes": Fault(
        "A quotation mark without a partner.", "Remove it, or double it within quotes."
    ),
    "missing_value": Fault(
        "A required cell is blank.",
        "Fill it in. Leave an unknown catch blank; never write 0 for it.",
    ),
    "not_a_number": Fault(
        "A cell is no number, or could be read as two.",
        "Write the number alone. For 1,234 or 1.234, set decimal_mark under [input] in kakap.toml.",
    ),
    "not_a_date": Fault(
        "A cell is no date.", "Write it as 2021-03-31, or as the rest of its column is."
    ),
    "not_true_or_false": Fault("A cell is neither true nor false.", "Write true or false."),
    "not_a_choice": Fault("A value that its column does not have.", "Write one of those listed."),
    "out_of_range": Fault(
        "An impossible value. -9 and -999 are never taken for zero.",
        "Write the true value, or leave the cell blank if it is unknown. "
        f"Positions in metres need a crs under {_LAYOUT}.",
    ),
    "damaged_id": Fault(
        "A spreadsheet has rounded a long id, as to 5.04E+17. Its last digits are lost.",
        "Deliver the original export, or open it with the column's type set to Text.",
    ),
    "half_position": Fault(
        "A latitude without a longitude, or the reverse.", "Give both or neither."
    ),
    "swapped_position": Fault(
        "Latitude and longitude seem swapped. A latitude above 90 rejects its row.",
        "Swap them back, or their headers.",
    ),
    "no_fix": Fault(
        "A ping at -99999, or at 0, 0.", "Nothing, unless there are many: then check the tracker."
    ),
    "half_weight_relation": Fault("An a without a b, or the reverse.", "Give both or neither."),
    "matures_too_large": Fault(
        "Lmat is not below Linf.", "Check both figures, and that they are in cm."
    ),
    "total_row": Fault("A total or a mean among specimens.", "Remove the row."),
    "gonad_too_heavy": Fault(
        "A gonad as heavy as its fish, or heavier.",
        "Check both weights. If the fish's are kg, head their column weight_kg.",
    ),
    "ends_before_start": Fault("A deployment ends before it starts.", "Correct its dates."),
    "no_end_date": Fault("An ended deployment has no usable end.", "Give its last day."),
    "future_date": Fault("A landing later than tomorrow.", "Correct the date."),
    "conflicting_duplicate": Fault(
        "Another row's key, with other values. That trip or catch stays out of CPUE.",
        "Keep one row. Add up the catches of one trip and species.",
    ),
    "two_gears": Fault(
        "A trip is listed again with another gear. It keeps its lengths, and stays out of CPUE.",
        "Give each gear's part of the trip an id, effort and catch of its own, if they are known.",
    ),
    "duplicate_trip": Fault(
        "Another id has the same vessel, landing day and fish.", "Remove one of the two trips."
    ),
    "id_collision": Fault(
        "Two files give one id to different trips, as when each year or port starts from 1.",
        "Renumber the trips of both files, as 2021-001.",
    ),
    "unknown_trip": Fault(
        "No file has the row's trip. The row is taken up as soon as one does.",
        "Deliver the trip, or correct the id. Spreadsheets drop zeros and round long ids.",
    ),
    "rejected_trip": Fault("The row's trip was rejected.", "Mend the trip's row."),
    "too_long": Fault(
        "A fish far above its species' Lmax.",
        f"Check the species and the length, or give a larger lmax_cm in a species table. {_IN_MM}",
    ),
    "length_in_mm": Fault("A possible length, among others that are plainly in mm.", _IN_MM),
    "no_length_factor": Fault(
        "A fork or standard length that cannot be turned into total length.",
        "Give length_basis and basis_factor in a species table.",
    ),
    "unknown_species": Fault(
        "A name that is nearly a listed one, or an I-Fish fish_id that is not listed.",
        "Correct it, translate it under [names] in kakap.toml, or add it to a species table.",
    ),
    "unknown_family": Fault("A misspelt family.", "Correct it."),
    "unknown_time_zone": Fault("A misspelt time zone.", "Write WIB, WITA, WIT or an IANA name."),
    "unreadable_cell": Fault(
        "A cell that the row can do without is unreadable, and left blank.",
        "Correct it.",
        "warning",
    ),
    "mixed_length_types": Fault(
        "A specimen with another kind of length than most of its stock. Its length is not used.",
        "Convert the lengths to one kind, or state each file's kind in length_type.",
        "warning",
    ),
    "zero_effort": Fault(
        "A trip with an effort of 0. It stays out of CPUE.",
        "Give its effort, or leave it blank to count the days with photos.",
        "warning",
    ),
    "no_effort": Fault(
        "A trip without effort or dated photos, among others with. It stays out of CPUE.",
        "Give its effort, or its photos' dates.",
        "warning",
    ),
    "mixed_gears": Fault(
        "A trip names two gears, in one cell or in its rows. It stays out of CPUE.",
        "Give each gear's part of the trip an id, effort and catch of its own, if they are known.",
        "warning",
    ),
    "overlapping_trips": Fault(
        "One vessel is on two trips at once. They keep their lengths, and stay out of CPUE.",
        "Correct the vessel, the landing date or the photo dates.",
        "warning",
    ),
    "overlapping_deployments": Fault(
        "One tracker is on two vessels at once. Its pings of that time belong to neither.",
        "Give the earlier deployment its last day.",
        "warning",
    ),
    "impossible_photo_date": Fault(
        "A photo after the landing, or long before it. The fish is used, but makes no fishing day.",
        "Correct the dates, and set the camera's clock.",
        "warning",
    ),
    "lost_minus_sign": Fault(
        "A position that fits only with a minus sign. It is not used.",
        f'Add the sign, or set units = {{latitude = "south"}} under {_LAYOUT}.',
        "warning",
    ),
    "on_land": Fault(
        "A position on land. It is not used.",
        "Correct it, unless it is a day in port. For rivers and fjords, see inland_km in [depth].",
        "warning",
    ),
    "scattered_pings": Fault(
        "A day's pings lie further apart than a vessel can sail. The day has no position.",
        "Look for a second tracker deployed on the vessel, and for lost minus signs.",
        "warning",
    ),
    "vessel_without_trips": Fault(
        "Pings of a vessel that has no trip. They locate nothing.",
        f"If the name is wrong, as a GPX track's may be, give vessel_id under {_LAYOUT}.",
        "note",
    ),
    "unlisted_species": Fault(
        "A species without figures. It counts as caught, but has no weight and no SPR.",
        "Add it to a species table, or say what it stands for under [names] in kakap.toml.",
        "note",
    ),
}

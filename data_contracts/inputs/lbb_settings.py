"""The settings file of the LBB program, such as Example_ID.csv."""

from ..schema import Column, InputTable, RowRule

_IN_CM = "cm; mm if mm_user is true."

LBB_SETTINGS = InputTable(
    "lbb_settings",
    "One row per stock of an LBB data file.",
    (
        Column("file", "text", "The data file, in the same folder."),
        Column("stock", "text", "The stock, as the data file names it.", required=True),
        Column("species", "text", "Its species, whose figures fill the blanks."),
        Column("startyear", "integer", "First year to use.", aliases=("start_year",)),
        Column("endyear", "integer", "Last year to use.", aliases=("end_year",)),
        Column("years_user", "text", "The only years to use, with commas between."),
        Column("gears_user", "text", "The only gears to use, with commas between."),
        Column("lcut_user", "number", f"Classes below this are left out, {_IN_CM}", minimum=0),
        Column("linf_user", "number", f"Prior of Linf, {_IN_CM}", above=0, in_header=True),
        Column("mk_user", "number", "Prior of M/K.", above=0, in_header=True),
        Column("lm50", "number", f"Length at maturity, {_IN_CM}", above=0),
        Column("mm_user", "boolean", "True if this row's lengths are in mm."),
        Column(
            "gaussel",
            "boolean",
            "True to fit Gaussian selection, as of gillnets.",
            aliases=("gaus_sel",),
        ),
        Column("lc_user", "number", f"With --compat, the prior of Lc, {_IN_CM}", above=0),
        Column("lstart_user", "number", f"With --compat, full selection, {_IN_CM}", above=0),
        Column(
            "mergelf",
            "boolean",
            "With --compat, pool each year with the one before.",
            aliases=("merge_lf",),
        ),
        Column("pile", "integer", "With --compat, the pile-up correction: 0, 1 or 999."),
    ),
    key=("stock",),
    rules=(RowRule("not_a_choice", "pile NOT IN (0, 1, 999)", "pile is not one of 0, 1, 999"),),
)

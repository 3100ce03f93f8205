"""Length frequencies as growth studies hold them: by month, wide, and of invertebrates in mm."""

from datetime import date

import pytest

from kakap.data_contracts.errors import UnreadableFileError

MARCH, APRIL = date(2021, 3, 15), date(2021, 4, 15)
LONG = "stock,length_cm,count,{}\nNAME,10,1,{}\nNAME,12,2,{}\n"
WIDE = "stock,length_cm,{},{}\nNAME,10,1,\nNAME,12,,2\n"
FORMS = {
    "numbers": LONG.format("year,month", "2021,3", "2021,04"),
    "names": LONG.format("Tahun,Bulan", "2021,Maret", "2021,apr."),
    "days": LONG.format("Tanggal,Bulan,Tahun", "15,3,2021", "15,April,2021"),
    "iso": LONG.format("date", "2021-03", "2021/4"),
    "written": LONG.format("date", "Mar-21", "04/2021"),
    "month_with_year": LONG.format("month", "2021-03", "April 2021"),
    "wide_months": WIDE.format("2021-03", "Apr-21"),
    "wide_days": WIDE.format("15/03/2021", "15/04/2021"),
    "wide_names": "stock,year,length_cm,Mar,Apr,Total\nNAME,2021,10,1,,1\nNAME,2021,12,,2,2\n",
    "tropfishr": '"","midLengths","X2021.03.15","X2021.04.15"\n"1",10,1,NA\n"2",12,NA,2\n',
}

# An older and a newer file, with a fish for each month or day; and how many of the older ones stay.
VERSIONS = {
    "new_version": (["1,", "2,", "3,"], ["1,", "2,", "4,"], 0),
    "one_month_again": (["1,", "2,"], ["2,", "3,"], 1),
    "months_added": ([",", ","], ["1,"], 0),
    "months_dropped": (["1,", "2,"], [","], 0),
    "days_added": (["1,"], ["1,3", "1,20"], 0),
    "other_days": (["1,3"], ["1,10"], 1),
}


@pytest.fixture(scope="module")
def query(new_project, writers):
    project = new_project()
    for name, text in FORMS.items():
        project.write(f"{name}.csv", text.replace("NAME", name))
    rows = [["stock", "length_cm", MARCH, APRIL], ["excel", 10, 1, None], ["excel", 12, None, 2]]
    project.write("excel.xlsx", writers.xlsx(rows))
    header = "stock,length_cm,count,year,month\n"
    project.write("march.csv", f"{header}monthly,10,1,2021,3\n")
    project.write("april.csv", f"{header}monthly,12,2,2021,4\n")
    project.write("jan.csv", f"{header}slip,10,5,2021,1\n")
    project.write("feb.csv", f"{header}slip,10,5,2021,2\nslip,12,1,2021,Febr\n")
    for age, name in enumerate(("v1", "v2")):
        rows = [
            f"{stock},{10 + age},1,2021,{when}"
            for stock, versions in VERSIONS.items()
            for when in versions[age]
        ]
        project.write(f"{name}.csv", "\n".join(["stock,length_cm,count,year,month,day", *rows]))
    project.write("crabs.csv", "species,Lebar Karapas (mm),count\nPortunus pelagicus,112,3\n")
    return project.clean()


@pytest.mark.parametrize("stock", [*FORMS, "excel", "monthly"])
def test_samples_are_dated_and_add_up(query, stock):
    assert query(
        f"SELECT year, date, length_cm, count FROM length_frequencies WHERE stock = '{stock}'"
    ) == [(2021, MARCH, 10, 1), (2021, APRIL, 12, 2)]


def test_a_misspelt_month_does_not_replace_the_other_months(query):
    assert query("SELECT sum(count) FROM length_frequencies WHERE stock = 'slip'") == [(11,)]
    assert query("SELECT file, line FROM row_warnings WHERE rule = 'unreadable_cell'") == [
        ("feb.csv", 3)
    ]


@pytest.mark.parametrize("stock", VERSIONS)
def test_a_new_version_of_a_year_replaces_it(query, stock):
    _, newer, kept = VERSIONS[stock]
    fish = f"SELECT count(*) FROM length_frequencies WHERE stock = '{stock}'"
    assert query(fish) == [(len(newer) + kept,)]


def test_months_that_partly_recur_are_noted(query):
    notes = dict(query("SELECT file, message FROM loads"))
    assert "if it is a new version, withdraw" in notes["v1.csv"]
    assert notes["march.csv"] is None


def test_an_invertebrates_length_needs_no_factor(query):
    assert query("SELECT length_cm FROM length_frequencies WHERE species LIKE 'Por%'") == [(11.2,)]


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (("03/04/2021", "03/05/2021"), "day-first or month-first"),
        (("Mar", "Apr"), "no year"),
        (("2021-03-15", "2021-04-31"), "'2021-04-31' heads a sample"),
    ],
)
def test_doubtful_sample_dates_stop_the_file(read_table, labels, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read_table(WIDE.format(*labels))


def test_a_trip_still_needs_its_day(read_table):
    assert read_table("trip_id,date\nA,2021-03\n")["fault_rule"].to_list() == ["not_a_date"]


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("carapace_length_mm", "CL"),
        ("CL (mm)", "CL"),
        ("Panjang Karapas (mm)", "CL"),
        ("Carapace width (mm)", "CW"),
        ("Shell length (SL; mm)", "SHL"),
        ("dorsal mantle length mm", "ML"),
    ],
)
def test_lengths_of_invertebrates(read_table, header, kind):
    rows = read_table(f"date,sex,{header}\n2021-03-15,F,72\n")
    assert rows.select("length_cm", "length_type").row(0) == (7.2, kind)


def test_a_plain_length_wins_over_a_carapace(read_table):
    assert read_table("stock,cl_mm,length,count\nx,72,20,1\n")["length_cm"][0] == 20


@pytest.mark.parametrize(
    ("text", "name", "length_cm"),
    [
        ("stock,length,count\nx,72,1", "length_cm", 7.2),
        ("stock,CL,age\nx,72,1", "length_cm", 7.2),
        ("species,linf,lmat_cm\nx,143,7", "linf_cm", 14.3),
        ("species,linf,lmat_cm\nx,143,7", "lmat_cm", 7),
        ("2021\n72\n74\n70\n", "length_cm", 7.2),
        ("stock,length,count\nx,72 cm,1", "length_cm", 72),
        ("stock,length_cm,count\nx,72,1", "length_cm", 72),
        ("Stock,Year,Length,CatchNo\nx,2021,72,1", "length_cm", 7.2),
        ("landing_id,fish_id,cm\n1,2,72", "cm", 72),
    ],
)
def test_length_unit_is_for_headers_without_one(read_table, text, name, length_cm):
    assert read_table(text, length_unit="mm")[name][0] == length_cm


@pytest.mark.parametrize("unit", ["cm", "mm"])
def test_the_unit_that_lengths_are_taken_for_is_noted_once(project, loaded, unit):
    project.configure(f'[input]\nlength_unit = "{unit}"')
    project.write("classes.csv", "stock,length,count\nx,72,1")
    note = f"its lengths state no unit, and are read as {unit}"
    assert loaded()("SELECT message FROM raw.loads") == [(note,)]

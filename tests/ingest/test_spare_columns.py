"""Months, further figures and the spellings of other studies never change what a file means."""

from datetime import date

import pytest

from kakap.data_contracts.settings.input import Layout


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("species,family,linf_m,linf_f\nx,Lutjanidae,85,90", "linf_cm", None),
        ("species,lmax,lmat_m\nx,85,40", "lmat_cm", None),
        ("species,lmat_mm,l50_cm\nx,300,40", "lmat_cm", 40),
        ("species,lmax,l50_mm\nx,85,400", "lmat_cm", 40),
        ("species,linf_cm,umur\nx,85,12", "linf_cm", 85),
        ("species,linf_cm,cl_mm\nx,85,12", "linf_cm", 85),
        ("species,linf_cm,tmax,tmax\nx,85,12,14", "max_age", None),
        ("species,year,tl,dorsal_length,count\nx,2020,30,5,1", "length_cm", 30),
        ("species,length,mid_length_cm,count\nx,30,30.5,1", "length_cm", 30),
        ("species,mid_length_cm,count\nx,30.5,1", "length_cm", 30.5),
        ("species,length,mid_count,jumlah\nx,30,5,1", "count", 1),
        ("trip_id,species,berat,cw\nA,x,30,5", "catch", 30),
        ("spesies,panjang,jumlah,umur,tahun\nx,30,5,2,2020", "length_is", None),
    ],
)
def test_the_plainer_reading_wins(read_table, text, name, value):
    assert read_table(text).select(name, "fault_rule").row(0) == (value, None)


def test_a_layouts_column_is_not_rescaled_by_an_invertebrates_header(read_table):
    layouts = [Layout(columns={"length_cm": "cl_mm"})]
    assert read_table("stock,cl_mm,count\nx,72,1", layouts=layouts)["length_cm"][0] == 72


@pytest.mark.parametrize(
    ("header", "cell", "name"),
    [
        ("l50,l95", "30,-999", "lmat95_cm"),
        ("l50,l95", "30,30", "lmat95_cm"),
        ("l50,l95", '30,"1,234"', "lmat95_cm"),
        ("tmax", "700", "max_age"),
        ("l50_mm", "900", "lmat_cm"),
        ("lmax_mm", "-9", "lmax_cm"),
    ],
)
def test_a_bad_further_figure_costs_only_itself(read_table, header, cell, name):
    rows = read_table(f"species,linf,{header}\nx,85,{cell}")
    assert rows.select("linf_cm", name, "fault_rule").row(0) == (85, None, None)
    assert rows["blanked_message"][0]


@pytest.mark.parametrize("key", ["stock", "trip_id"])
@pytest.mark.parametrize(
    ("header", "cells", "month", "day", "is_doubted"),
    [
        ("month", "202001", 1, None, False),
        ("month", "25/02/2020", 2, date(2020, 2, 25), False),
        ("month", "Jan-Mar 2020", None, None, True),
        ("month", "01/02/2020", None, None, True),
        ("month", "1999-03", None, None, True),
        ("month", "13", None, None, True),
        ("month,date", "13,2020-02-03", None, date(2020, 2, 3), False),
        ("month,month", "2,3", None, None, False),
        ("month,day", "2,0", 2, None, True),
        ("month,day", "2,32", 2, None, True),
        ("month,day", "2,03", 2, date(2020, 2, 3), False),
    ],
)
def test_a_bad_month_or_day_costs_no_row(read_table, key, header, cells, month, day, is_doubted):
    rows = read_table(f"{key},species,length_cm,count,year,{header}\nA,x,30,1,2020,{cells}")
    assert rows.select("year", "month", "date", "fault_rule").row(0) == (2020, month, day, None)
    assert bool(rows.row(0, named=True).get("blanked_message")) == is_doubted

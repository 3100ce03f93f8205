import base64
import html
import re

from kakap.briefs._wording import wording


def brief_of(project):
    return (project.folder / "briefs" / "national-en.html").read_text(encoding="utf-8")


def table_rows(page, table_id):
    body = re.search(f'<table id="{table_id}">.*?<tbody>(.*?)</tbody>', page, re.DOTALL)[1]
    return [
        [html.unescape(re.sub("<.*?>", "", cell)) for cell in re.findall("<td.*?>(.*?)</td>", row)]
        for row in re.findall("<tr>(.*?)</tr>", body)
    ]


def test_the_status_table_says_what_the_warehouse_says(sample_project):
    page = brief_of(sample_project)
    latest = sample_project.frame(
        "FROM stock_status QUALIFY year = max(year) OVER (PARTITION BY species, gear, area)"
    )
    assessed = table_rows(page, "statuses")
    assert assessed
    for species, gear, area, year, _, spr, _, status in assessed:
        [row] = latest.filter(species=species, gear=gear, area=area, year=int(year)).to_dicts()
        assert spr.startswith(f"{100 * row['spr']:.1f}%")
        assert status.startswith(wording()["statuses"][row["status"]])
    unassessed = latest.filter(status="not_assessed")
    assert sorted(row[-1] for row in table_rows(page, "not-assessed")) == sorted(
        unassessed["reason"]
    )
    assert len(assessed) + len(unassessed) == len(latest)


def test_each_index_has_a_figure_and_the_page_needs_no_other_file(sample_project):
    page = brief_of(sample_project)
    [(indices,)] = sample_project.rows("SELECT count(DISTINCT (species, gear)) FROM cpue_index")
    pictures = re.findall(r'<img src="data:image/svg\+xml;base64,(.*?)" alt="CPUE of', page)
    assert len(pictures) == indices > 0
    assert all(b"<svg" in base64.b64decode(picture) for picture in pictures)
    assert "http" not in re.sub(r'base64,.*?"', "", page)


def test_a_name_from_the_data_stays_text(project):
    name = "<script>{{ 7 * 7 }}</script> $x_$"
    trips = "".join(f"{n},{2020 + n % 2}-03-10,{name},{name},1\n" for n in range(40))
    catches = "".join(f"{n},{name},{n + 1}\n" for n in range(40))
    project.write("trips.csv", f"trip_id,date,gear,area,effort\n{trips}")
    project.write("catches.csv", f"trip_id,species,catch\n{catches}")
    project.refresh(briefs=True)
    page = brief_of(project)
    assert "<script" not in page
    assert table_rows(page, "not-assessed")[0][:3] == [name] * 3
    assert "<img" in page


def test_an_empty_project_gets_an_honest_brief(project):
    project.refresh(briefs=True)
    assert "No stock could be given a status" in brief_of(project)

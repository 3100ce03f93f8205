import re

import pytest

from kakap.data_contracts import KakapError, Settings
from kakap.ingest.project_files import read_settings, settings_text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[cpue]\n\nmin_positiv_trips = 5",
            "line 3: cpue.min_positiv_trips: .*mean cpue.min_positive_trips",
        ),
        ('time_zone = "WIB"', "line 1: time_zone: .*did you mean project.time_zone"),
        ('[project]\ntime_zone = "Jakarta"', "line 2: project.time_zone: must be WIB"),
        ('[cpue]\nspecies = "x"', "line 2: cpue.species: .*a list"),
        ("[status]\nlow_spr = 25", "line 2: status.low_spr: .*less than 1"),
        ("[status]\nlow_spr = 0.5", "line 1: status: low_spr must be below high_spr"),
        ("[cpue\n", "line 1"),
    ],
)
def test_a_faulty_setting_is_named_with_its_line(project, text, message):
    project.configure(text)
    with pytest.raises(KakapError, match=f"kakap.toml.*{message}"):
        read_settings(project.folder)


def test_the_commented_settings_are_the_defaults(project):
    uncommented = re.sub(r"^# (?=\w+ = )", "", settings_text({}), flags=re.MULTILINE)
    assert '\ntime_zone = "Asia/Makassar"' in uncommented
    (project.folder / "kakap.toml").write_text(uncommented, encoding="utf-8-sig")
    assert read_settings(project.folder) == Settings()

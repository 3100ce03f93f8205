from kakap.data_contracts import Settings
from kakap.ingest.check import checked_layer, sound_rows


def test_sound_trips_come_with_their_own_columns(project):
    trips = "trip_id,date,moon\nA,2021-03-10,full\nB,soon,new\nC,2021-03-11,\n"
    files = {"trips.csv": project.write("trips.csv", trips)}
    with checked_layer(files, Settings(), project.folder) as connection:
        found = sound_rows(connection)["trips"]
    assert found.columns == ["trip_id", "date", "moon"]
    assert found.select("trip_id", "moon").rows() == [("A", "full"), ("C", None)]

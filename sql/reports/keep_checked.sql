DELETE FROM loads WHERE run_id <> $run_id;

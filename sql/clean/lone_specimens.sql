-- What comparing the files of specimens would find when there are not two of them: nothing.

CREATE TEMP TABLE same_specimens (load_id BIGINT, line BIGINT, newer_load_id BIGINT, newer_line BIGINT);
CREATE TEMP TABLE specimen_pairs (load_id BIGINT, newer_file VARCHAR, relation VARCHAR, is_in_doubt BOOLEAN);
CREATE TEMP TABLE repeated_specimens (load_id BIGINT, line BIGINT, changed_by VARCHAR);

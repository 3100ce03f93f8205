-- The raw layer keeps everything ever delivered, so that a file may leave the inbox.
-- Beside these two tables it has one per input contract.
CREATE SCHEMA raw;

CREATE TABLE raw.format (version INTEGER NOT NULL);

CREATE TABLE raw.loads (
    load_id BIGINT NOT NULL,
    file VARCHAR NOT NULL,
    hash VARCHAR,
    size_bytes BIGINT,
    modified_ns BIGINT,
    -- Orders deliveries: the file's time, but always after an earlier version at the same path.
    recency_ns BIGINT,
    -- Changes when the file would be read differently today.
    reader_key VARCHAR NOT NULL,
    input_table VARCHAR,
    outcome VARCHAR NOT NULL,
    message VARCHAR,
    rows_read BIGINT NOT NULL,
    run_id VARCHAR NOT NULL,
    -- The file within an archive, and the sheet or table within that.
    member VARCHAR,
    sheet VARCHAR,
    -- Orders the tables of one file.
    part_number BIGINT
);

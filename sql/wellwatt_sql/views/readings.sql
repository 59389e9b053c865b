CREATE OR REPLACE VIEW traced_readings AS
SELECT well, time_utc, signal, value, path
FROM (
    UNPIVOT (SELECT * EXCLUDE (bad_quality_bits) FROM logged_rows)
    ON COLUMNS(* EXCLUDE (file_id, well, time_utc)) INTO NAME signal VALUE value
)
JOIN source_files USING (file_id);
COMMENT ON VIEW traced_readings IS 'Every stored value, with the file that it came from';
COMMENT ON COLUMN traced_readings.well IS 'Name of the well';
COMMENT ON COLUMN traced_readings.time_utc IS 'Time of the reading, UTC';
COMMENT ON COLUMN traced_readings.signal IS 'Name of the signal';
COMMENT ON COLUMN traced_readings.value IS 'The value, in the unit that the signal is stored in';
COMMENT ON COLUMN traced_readings.path IS 'The file, relative to the site folder';

CREATE OR REPLACE VIEW readings AS
SELECT well, time_utc, signal, value
FROM (
    UNPIVOT (SELECT * EXCLUDE (file_id, bad_quality_bits) FROM logged_rows)
    ON COLUMNS(* EXCLUDE (well, time_utc)) INTO NAME signal VALUE value
);
COMMENT ON VIEW readings IS 'Every stored value: one for each well, time and signal';
COMMENT ON COLUMN readings.well IS 'Name of the well';
COMMENT ON COLUMN readings.time_utc IS 'Time of the reading, UTC';
COMMENT ON COLUMN readings.signal IS 'Name of the signal';
COMMENT ON COLUMN readings.value IS 'The value, in the unit that the signal is stored in';

CREATE OR REPLACE VIEW corrections AS
SELECT
    well, time_utc, signal, old_value, new_value,
    old_file.path AS old_path,
    new_file.path AS new_path,
    make_timestamp(new_file.modified_ns // 1000) AS saved_utc
FROM superseded_values
JOIN source_files AS old_file ON old_file.file_id = old_file_id
JOIN source_files AS new_file ON new_file.file_id = new_file_id;
COMMENT ON VIEW corrections IS 'Every value that gave way to another for the same well, time and signal';
COMMENT ON COLUMN corrections.well IS 'Name of the well';
COMMENT ON COLUMN corrections.time_utc IS 'Time of the reading, UTC';
COMMENT ON COLUMN corrections.signal IS 'Name of the signal';
COMMENT ON COLUMN corrections.old_value IS 'The value that gave way';
COMMENT ON COLUMN corrections.new_value IS 'The value that took its place';
COMMENT ON COLUMN corrections.old_path IS 'The file that the old value came from';
COMMENT ON COLUMN corrections.new_path IS 'The file that the new value came from';
COMMENT ON COLUMN corrections.saved_utc IS 'When that file was last saved, UTC';

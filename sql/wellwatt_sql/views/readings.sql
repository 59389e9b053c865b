-- Air pressure is the well's own where it has any, and else the site's. It is interpolated over
-- 6 hours at most. 9.81 is the weight of water in kPa/m, as in hydraulics/water.py.
CREATE OR REPLACE VIEW compensated_levels AS
WITH air AS (
    SELECT well, time_utc, barometric_pressure AS kpa FROM logged_rows
    WHERE barometric_pressure BETWEEN 50 AND 115 AND bad_quality_bits & 4096 = 0
),
sensor AS (
    SELECT file_id, well, time_utc, absolute_pressure,
        CASE WHEN well IN (SELECT well FROM air) THEN well ELSE '(barometer)' END AS barometer
    FROM logged_rows WHERE absolute_pressure IS NOT NULL
)
SELECT sensor.file_id, sensor.well, sensor.time_utc,
    CASE
        WHEN earlier.time_utc = later.time_utc THEN absolute_pressure - earlier.kpa
        WHEN later.time_utc - earlier.time_utc <= INTERVAL 6 HOURS
        THEN absolute_pressure - earlier.kpa - (later.kpa - earlier.kpa)
            * epoch(sensor.time_utc - earlier.time_utc) / epoch(later.time_utc - earlier.time_utc)
    END / 9.81 AS level_above_sensor
FROM sensor
ASOF LEFT JOIN air AS earlier ON earlier.well = barometer AND sensor.time_utc >= earlier.time_utc
ASOF LEFT JOIN air AS later ON later.well = barometer AND sensor.time_utc <= later.time_utc
ANTI JOIN (FROM logged_rows WHERE level_above_sensor IS NOT NULL) AS logged
    ON logged.well = sensor.well AND logged.time_utc = sensor.time_utc;
COMMENT ON VIEW compensated_levels IS 'Levels from absolute pressure less air pressure. They are also in readings';
COMMENT ON COLUMN compensated_levels.file_id IS 'The row of source_files that the absolute pressure came from';
COMMENT ON COLUMN compensated_levels.well IS 'Name of the well';
COMMENT ON COLUMN compensated_levels.time_utc IS 'Time of the reading, UTC';
COMMENT ON COLUMN compensated_levels.level_above_sensor IS 'Water column over the sensor, m; NULL where no air pressure is logged near that time';

CREATE OR REPLACE VIEW traced_readings AS
SELECT well, time_utc, signal, value, path
FROM (
    FROM (
        UNPIVOT (SELECT * EXCLUDE (bad_quality_bits) FROM logged_rows)
        ON COLUMNS(* EXCLUDE (file_id, well, time_utc)) INTO NAME signal VALUE value
    )
    UNION ALL
    SELECT file_id, well, time_utc, 'level_above_sensor', level_above_sensor
    FROM compensated_levels WHERE level_above_sensor IS NOT NULL
)
JOIN source_files USING (file_id);
COMMENT ON VIEW traced_readings IS 'Every stored value, with the file that it came from';
COMMENT ON COLUMN traced_readings.well IS 'Name of the well';
COMMENT ON COLUMN traced_readings.time_utc IS 'Time of the reading, UTC';
COMMENT ON COLUMN traced_readings.signal IS 'Name of the signal';
COMMENT ON COLUMN traced_readings.value IS 'The value, in the unit that the signal is stored in';
COMMENT ON COLUMN traced_readings.path IS 'The file, relative to the site folder';

CREATE OR REPLACE VIEW readings AS SELECT well, time_utc, signal, value FROM traced_readings;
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
    make_timestamp(nullif(new_file.modified_ns, 0) // 1000) AS saved_utc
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
COMMENT ON COLUMN corrections.saved_utc IS 'When that file was last saved, UTC; NULL for a database';

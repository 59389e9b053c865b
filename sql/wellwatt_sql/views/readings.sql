-- Air pressure is the well's own where it has any, and else the site's. It is interpolated over
-- 6 hours at most. store/migrations.py fills in the names that begin with a dollar sign.
CREATE OR REPLACE VIEW compensated_levels AS
WITH air AS (
    SELECT well, time_utc, barometric_pressure AS kpa FROM logged_rows
    WHERE barometric_pressure BETWEEN $lowest_air_kpa AND $highest_air_kpa
        AND bad_quality_bits & $air_quality_bit = 0
),
sensor AS (
    SELECT file_id, well, time_utc, absolute_pressure,
        CASE WHEN well IN (SELECT well FROM air) THEN well ELSE '$barometer' END AS barometer
    FROM logged_rows WHERE absolute_pressure IS NOT NULL
)
SELECT sensor.file_id, sensor.well, sensor.time_utc,
    CASE
        WHEN earlier.time_utc = later.time_utc THEN absolute_pressure - earlier.kpa
        WHEN later.time_utc - earlier.time_utc <= INTERVAL 6 HOURS
        THEN absolute_pressure - earlier.kpa - (later.kpa - earlier.kpa)
            * epoch(sensor.time_utc - earlier.time_utc) / epoch(later.time_utc - earlier.time_utc)
    END / $kpa_per_m AS level_above_sensor
FROM sensor
ASOF LEFT JOIN air AS earlier ON earlier.well = barometer AND sensor.time_utc >= earlier.time_utc
ASOF LEFT JOIN air AS later ON later.well = barometer AND sensor.time_utc <= later.time_utc
ANTI JOIN (FROM logged_rows WHERE level_above_sensor IS NOT NULL) AS logged
    ON logged.well = sensor.well AND logged.time_utc = sensor.time_utc;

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

CREATE OR REPLACE VIEW readings AS SELECT well, time_utc, signal, value FROM traced_readings;

CREATE OR REPLACE VIEW corrections AS
SELECT
    well, time_utc, signal, old_value, new_value,
    old_file.path AS old_path,
    new_file.path AS new_path,
    make_timestamp(nullif(new_file.modified_ns, 0) // 1000) AS saved_utc
FROM superseded_values
JOIN source_files AS old_file ON old_file.file_id = old_file_id
JOIN source_files AS new_file ON new_file.file_id = new_file_id;

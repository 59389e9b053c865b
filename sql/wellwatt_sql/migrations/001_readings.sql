-- Readings as they were logged, the files that they came from, and what was left out.

CREATE TABLE source_files (
    file_id INTEGER NOT NULL,
    path VARCHAR NOT NULL,
    source_fingerprint VARCHAR NOT NULL,
    source_settings VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    size_bytes BIGINT NOT NULL,
    modified_ns BIGINT NOT NULL,
    is_latest BOOLEAN NOT NULL,
    bookmark VARCHAR
);
COMMENT ON TABLE source_files IS 'A row for each file that a source has read, and for each earlier version of it that still accounts for a value';
COMMENT ON COLUMN source_files.file_id IS 'What other tables know this file by';
COMMENT ON COLUMN source_files.path IS 'The file, relative to the site folder; or a database table';
COMMENT ON COLUMN source_files.source_fingerprint IS 'Changes with any setting that changes what the file is read as';
COMMENT ON COLUMN source_files.source_settings IS 'Those settings, as JSON';
COMMENT ON COLUMN source_files.sha256 IS 'Checksum of the file as it was read; empty if it must be read again';
COMMENT ON COLUMN source_files.size_bytes IS 'Its size when it was read';
COMMENT ON COLUMN source_files.modified_ns IS 'When it was last saved, in nanoseconds since 1970. Of two files that disagree, the later wins';
COMMENT ON COLUMN source_files.is_latest IS 'False once the file has been saved over';
COMMENT ON COLUMN source_files.bookmark IS 'Where reading goes on when the file or table grows, as JSON';

-- No primary key: it would make loading about four times slower and the store as much larger.
-- Ingestion sees to it that a well, time and signal has one value.
CREATE TABLE logged_rows (
    file_id INTEGER NOT NULL,
    well VARCHAR NOT NULL,
    time_utc TIMESTAMP NOT NULL,
    flow DOUBLE,
    volume DOUBLE,
    wellhead_pressure DOUBLE,
    outlet_pressure DOUBLE,
    level_depth DOUBLE,
    level_above_sensor DOUBLE,
    power DOUBLE,
    energy DOUBLE,
    current DOUBLE,
    voltage DOUBLE,
    frequency DOUBLE,
    running DOUBLE,
    barometric_pressure DOUBLE,
    absolute_pressure DOUBLE,
    bad_quality_bits INTEGER NOT NULL DEFAULT 0
);
COMMENT ON TABLE logged_rows IS 'Internal storage. Query the view readings instead';
COMMENT ON COLUMN logged_rows.file_id IS 'The row of source_files that these values came from';
COMMENT ON COLUMN logged_rows.well IS 'Name of the well';
COMMENT ON COLUMN logged_rows.time_utc IS 'Time of the reading, UTC';
COMMENT ON COLUMN logged_rows.flow IS 'Flow, m³/h';
COMMENT ON COLUMN logged_rows.volume IS 'Water totaliser, m³';
COMMENT ON COLUMN logged_rows.wellhead_pressure IS 'Gauge pressure before the valve, kPa';
COMMENT ON COLUMN logged_rows.outlet_pressure IS 'Gauge pressure after the valve, kPa';
COMMENT ON COLUMN logged_rows.level_depth IS 'Water level below the datum, m';
COMMENT ON COLUMN logged_rows.level_above_sensor IS 'Water column over a submerged sensor, m';
COMMENT ON COLUMN logged_rows.power IS 'Electrical input, kW';
COMMENT ON COLUMN logged_rows.energy IS 'Electricity meter reading, kWh';
COMMENT ON COLUMN logged_rows.current IS 'Motor current, A';
COMMENT ON COLUMN logged_rows.voltage IS 'Line voltage, V';
COMMENT ON COLUMN logged_rows.frequency IS 'Drive frequency, Hz';
COMMENT ON COLUMN logged_rows.running IS '1 while the pump runs, 0 at rest';
COMMENT ON COLUMN logged_rows.barometric_pressure IS 'Air pressure, kPa';
COMMENT ON COLUMN logged_rows.absolute_pressure IS 'Water and air pressure together on a sealed submerged sensor, kPa';
COMMENT ON COLUMN logged_rows.bad_quality_bits IS 'A bit for each signal that came with a bad quality code, from 1 for flow, in column order';

CREATE TABLE dropouts (
    file_id INTEGER NOT NULL,
    well VARCHAR NOT NULL,
    time_utc TIMESTAMP NOT NULL,
    signal VARCHAR NOT NULL
);
COMMENT ON TABLE dropouts IS 'Times at which a log holds a word such as Bad, or a code such as -9999, in place of a value';
COMMENT ON COLUMN dropouts.file_id IS 'The row of source_files that says so';
COMMENT ON COLUMN dropouts.well IS 'Name of the well';
COMMENT ON COLUMN dropouts.time_utc IS 'The time, UTC';
COMMENT ON COLUMN dropouts.signal IS 'Name of the signal';

CREATE TABLE superseded_values (
    well VARCHAR NOT NULL,
    time_utc TIMESTAMP NOT NULL,
    signal VARCHAR NOT NULL,
    old_value DOUBLE NOT NULL,
    old_file_id INTEGER NOT NULL,
    was_bad_quality BOOLEAN NOT NULL,
    new_value DOUBLE NOT NULL,
    new_file_id INTEGER NOT NULL
);
COMMENT ON TABLE superseded_values IS 'Internal storage. Query the view corrections instead';
COMMENT ON COLUMN superseded_values.well IS 'Name of the well';
COMMENT ON COLUMN superseded_values.time_utc IS 'Time of the reading, UTC';
COMMENT ON COLUMN superseded_values.signal IS 'Name of the signal';
COMMENT ON COLUMN superseded_values.old_value IS 'The value that gave way';
COMMENT ON COLUMN superseded_values.old_file_id IS 'The file that it came from';
COMMENT ON COLUMN superseded_values.was_bad_quality IS 'Whether it came with a bad quality code';
COMMENT ON COLUMN superseded_values.new_value IS 'The value that took its place';
COMMENT ON COLUMN superseded_values.new_file_id IS 'The file that this came from';

CREATE TABLE set_aside_input (
    file_id INTEGER,
    path VARCHAR NOT NULL,
    first_line BIGINT,
    lines BIGINT[] NOT NULL,
    line_count BIGINT,
    problem VARCHAR NOT NULL,
    fix VARCHAR NOT NULL
);
COMMENT ON TABLE set_aside_input IS 'A row for each file and cause for which input is left out';
COMMENT ON COLUMN set_aside_input.file_id IS 'The row of source_files; NULL where the whole file is set aside';
COMMENT ON COLUMN set_aside_input.path IS 'The file, relative to the site folder';
COMMENT ON COLUMN set_aside_input.first_line IS 'The first line at fault, counted from 1';
COMMENT ON COLUMN set_aside_input.lines IS 'The first 1,000 such lines';
COMMENT ON COLUMN set_aside_input.line_count IS 'How many there are; NULL where the whole file is set aside';
COMMENT ON COLUMN set_aside_input.problem IS 'The cause';
COMMENT ON COLUMN set_aside_input.fix IS 'What to do about it';

CREATE TABLE quality_flags (
    well VARCHAR NOT NULL,
    signal VARCHAR NOT NULL,
    flag VARCHAR NOT NULL,
    first_utc TIMESTAMP NOT NULL,
    last_utc TIMESTAMP NOT NULL,
    value_count BIGINT NOT NULL
);
COMMENT ON TABLE quality_flags IS 'Runs of values that the analysis leaves out. They stay in readings';
COMMENT ON COLUMN quality_flags.well IS 'Name of the well';
COMMENT ON COLUMN quality_flags.signal IS 'Name of the signal';
COMMENT ON COLUMN quality_flags.flag IS 'bad_quality, out_of_range, frozen or spike';
COMMENT ON COLUMN quality_flags.first_utc IS 'The first value of the run, UTC';
COMMENT ON COLUMN quality_flags.last_utc IS 'The last, UTC';
COMMENT ON COLUMN quality_flags.value_count IS 'How many values it holds';

CREATE TABLE quality_blocks (
    well VARCHAR NOT NULL,
    signal VARCHAR NOT NULL,
    first_utc TIMESTAMP NOT NULL,
    last_utc TIMESTAMP NOT NULL,
    value_count BIGINT NOT NULL,
    longest_usual_step_s DOUBLE,
    interval_s DOUBLE,
    gap_count BIGINT NOT NULL,
    gap_hours DOUBLE NOT NULL,
    unit_doubt VARCHAR
);
COMMENT ON TABLE quality_blocks IS 'Internal: a summary of up to four weeks of a signal. Query the view data_quality instead';
COMMENT ON COLUMN quality_blocks.well IS 'Name of the well';
COMMENT ON COLUMN quality_blocks.signal IS 'Name of the signal';
COMMENT ON COLUMN quality_blocks.first_utc IS 'The first value in them, UTC';
COMMENT ON COLUMN quality_blocks.last_utc IS 'The last, UTC';
COMMENT ON COLUMN quality_blocks.value_count IS 'How many values there are';
COMMENT ON COLUMN quality_blocks.longest_usual_step_s IS 'A longer time between values is a gap, s';
COMMENT ON COLUMN quality_blocks.interval_s IS 'Median time between values, s';
COMMENT ON COLUMN quality_blocks.gap_count IS 'Gaps between the first value and the last';
COMMENT ON COLUMN quality_blocks.gap_hours IS 'Their length, h';
COMMENT ON COLUMN quality_blocks.unit_doubt IS 'Why the unit seems wrong, if it does';

CREATE TABLE changed_spans (
    well VARCHAR NOT NULL,
    first_utc TIMESTAMP NOT NULL,
    last_utc TIMESTAMP NOT NULL
);
COMMENT ON TABLE changed_spans IS 'Internal: readings that have changed since their quality was checked';
COMMENT ON COLUMN changed_spans.well IS 'Name of the well';
COMMENT ON COLUMN changed_spans.first_utc IS 'The first changed reading, UTC';
COMMENT ON COLUMN changed_spans.last_utc IS 'The last, UTC';

-- The assessment's results. All of them can be rebuilt from the readings and the site file.

CREATE TABLE well_assessments (
    well VARCHAR NOT NULL,
    latest_period_start TIMESTAMP,
    error VARCHAR,
    settings_fingerprint VARCHAR NOT NULL,
    collector_fingerprint VARCHAR NOT NULL,
    version VARCHAR NOT NULL
);
COMMENT ON TABLE well_assessments IS 'A row for each well that has been assessed';
COMMENT ON COLUMN well_assessments.well IS 'The well';
COMMENT ON COLUMN well_assessments.latest_period_start IS 'The period that summaries show: the current pump''s latest with typical values, if possible one that is at least half logged';
COMMENT ON COLUMN well_assessments.error IS 'Why the assessment failed; the well then has no other results';
COMMENT ON COLUMN well_assessments.settings_fingerprint IS 'Changes with any setting that the results depend on';
COMMENT ON COLUMN well_assessments.collector_fingerprint IS 'Changes with the method, and with the wells and settings of its collector; all its periods are then assessed again';
COMMENT ON COLUMN well_assessments.version IS 'The release of Wellwatt that made the results';

CREATE TABLE well_indicators (
    well VARCHAR NOT NULL,
    period_start TIMESTAMP NOT NULL,
    period_end TIMESTAMP NOT NULL,
    pump VARCHAR,
    running_hours DOUBLE,
    volume_m3 DOUBLE,
    energy_kwh DOUBLE,
    coverage_pct DOUBLE,
    flow_low_m3h DOUBLE,
    flow_high_m3h DOUBLE,
    pressure_low_kpa DOUBLE,
    pressure_high_kpa DOUBLE,
    flow_m3h DOUBLE,
    head_m DOUBLE,
    efficiency_pct DOUBLE,
    specific_energy_kwh_m3 DOUBLE,
    static_depth_m DOUBLE,
    specific_capacity_m2h DOUBLE,
    head_deficit_m DOUBLE,
    throttling_loss_m DOUBLE,
    segment_low_m3h DOUBLE,
    segment_high_m3h DOUBLE,
    zone VARCHAR,
    zone_share_pct DOUBLE,
    is_outside_allowable BOOLEAN,
    flags VARCHAR[] NOT NULL,
    pressure_kpa DOUBLE,
    outlet_pressure_kpa DOUBLE,
    pumping_depth_m DOUBLE,
    collector_flow_m3h DOUBLE,
    collector_loss_m DOUBLE,
    power_kw DOUBLE,
    power_over_curve_pct DOUBLE,
    speed DOUBLE,
    drawdown_linear DOUBLE,
    drawdown_well_loss DOUBLE,
    drawdown_exponent DOUBLE,
    flow_uncertainty_m3h DOUBLE,
    head_uncertainty_m DOUBLE,
    efficiency_uncertainty_pct DOUBLE,
    specific_energy_uncertainty_kwh_m3 DOUBLE,
    typical_samples INTEGER NOT NULL,
    steady_hours DOUBLE,
    idle_hours DOUBLE,
    settling_hours DOUBLE,
    bad_value_hours DOUBLE,
    neighbour_switching_hours DOUBLE,
    pressure_step_hours DOUBLE
);
COMMENT ON TABLE well_indicators IS 'A row for each well and period: a week from Monday 00:00 site time, split where a pump was changed. A value that cannot be known is NULL, and flags says why';
COMMENT ON COLUMN well_indicators.well IS 'The well';
COMMENT ON COLUMN well_indicators.period_start IS 'Start of the period, in site time';
COMMENT ON COLUMN well_indicators.period_end IS 'Start of the next period, in site time';
COMMENT ON COLUMN well_indicators.pump IS 'The pump that the site file records for the period';
COMMENT ON COLUMN well_indicators.running_hours IS 'Time that the pump ran, start-ups included and gaps left out';
COMMENT ON COLUMN well_indicators.volume_m3 IS 'Water delivered, start-ups included';
COMMENT ON COLUMN well_indicators.energy_kwh IS 'Electricity used, start-ups included';
COMMENT ON COLUMN well_indicators.coverage_pct IS 'Share of the period for which flow was logged';
COMMENT ON COLUMN well_indicators.flow_low_m3h IS 'Lower end of the band of steady flow';
COMMENT ON COLUMN well_indicators.flow_high_m3h IS 'Upper end of the band of steady flow';
COMMENT ON COLUMN well_indicators.pressure_low_kpa IS 'Lower end of the band of steady pressure';
COMMENT ON COLUMN well_indicators.pressure_high_kpa IS 'Upper end of the band of steady pressure';
COMMENT ON COLUMN well_indicators.flow_m3h IS 'Typical flow: the mean over the steady samples inside both bands';
COMMENT ON COLUMN well_indicators.head_m IS 'Typical total head of the pump';
COMMENT ON COLUMN well_indicators.efficiency_pct IS 'Typical efficiency from wire to water';
COMMENT ON COLUMN well_indicators.specific_energy_kwh_m3 IS 'Typical power over typical flow';
COMMENT ON COLUMN well_indicators.static_depth_m IS 'Rested level below the datum';
COMMENT ON COLUMN well_indicators.specific_capacity_m2h IS 'Typical flow over typical drawdown; needs a logged level';
COMMENT ON COLUMN well_indicators.head_deficit_m IS 'How far the head lies below the reference curve, at rated speed';
COMMENT ON COLUMN well_indicators.throttling_loss_m IS 'Typical wellhead pressure less outlet pressure';
COMMENT ON COLUMN well_indicators.segment_low_m3h IS 'Lowest flow of the operating segment';
COMMENT ON COLUMN well_indicators.segment_high_m3h IS 'Highest flow of the operating segment';
COMMENT ON COLUMN well_indicators.zone IS 'inside, left or right of the pump''s preferred range';
COMMENT ON COLUMN well_indicators.zone_share_pct IS 'Share of the band''s time in the preferred range';
COMMENT ON COLUMN well_indicators.is_outside_allowable IS 'Whether over a tenth of the band''s time is outside the maker''s allowable range';
COMMENT ON COLUMN well_indicators.flags IS 'Codes for why a value is missing, or what it rests on';
COMMENT ON COLUMN well_indicators.pressure_kpa IS 'Typical pressure at the wellhead, or after the valve where only that is logged';
COMMENT ON COLUMN well_indicators.outlet_pressure_kpa IS 'Typical pressure after the valve';
COMMENT ON COLUMN well_indicators.pumping_depth_m IS 'Typical pumping level below the datum';
COMMENT ON COLUMN well_indicators.collector_flow_m3h IS 'Total flow of the logged wells on the collector during typical operation, as a root mean square';
COMMENT ON COLUMN well_indicators.collector_loss_m IS 'The part of the pressure that grows with that flow, from how it moves as neighbours switch';
COMMENT ON COLUMN well_indicators.power_kw IS 'Typical electrical input, as logged or else from the curve';
COMMENT ON COLUMN well_indicators.power_over_curve_pct IS 'How far logged power lies above the reference curve''s';
COMMENT ON COLUMN well_indicators.speed IS 'Typical speed over rated speed; 1 without a drive';
COMMENT ON COLUMN well_indicators.drawdown_linear IS 'B in s = B·Q + C·Q^n, with s in m and Q in m³/h';
COMMENT ON COLUMN well_indicators.drawdown_well_loss IS 'C in that law; 0 unless the flows span enough to establish it';
COMMENT ON COLUMN well_indicators.drawdown_exponent IS 'n in that law';
COMMENT ON COLUMN well_indicators.flow_uncertainty_m3h IS 'Limit of error of flow_m3h, from the instruments';
COMMENT ON COLUMN well_indicators.head_uncertainty_m IS 'Limit of error of head_m';
COMMENT ON COLUMN well_indicators.efficiency_uncertainty_pct IS 'Limit of error of efficiency_pct, in percentage points';
COMMENT ON COLUMN well_indicators.specific_energy_uncertainty_kwh_m3 IS 'Limit of error of specific_energy_kwh_m3';
COMMENT ON COLUMN well_indicators.typical_samples IS 'Number of samples behind the typical values';
COMMENT ON COLUMN well_indicators.steady_hours IS 'Time of the steady samples';
COMMENT ON COLUMN well_indicators.idle_hours IS 'Time of the samples dropped because the pump stood';
COMMENT ON COLUMN well_indicators.settling_hours IS 'Time of the samples dropped around the well''s own starts and stops';
COMMENT ON COLUMN well_indicators.bad_value_hours IS 'Time of the samples dropped for a spike, or for a running motor with no flow';
COMMENT ON COLUMN well_indicators.neighbour_switching_hours IS 'Time of the samples dropped after a neighbour started or stopped';
COMMENT ON COLUMN well_indicators.pressure_step_hours IS 'Time of the samples dropped at other steps of pressure';

CREATE TABLE dropped_samples (
    well VARCHAR NOT NULL,
    first_utc TIMESTAMP NOT NULL,
    last_utc TIMESTAMP NOT NULL,
    reason VARCHAR NOT NULL,
    samples INTEGER NOT NULL
);
COMMENT ON TABLE dropped_samples IS 'A row for each unbroken stretch of samples, within a period, that are not steady for one reason. All other samples are steady';
COMMENT ON COLUMN dropped_samples.well IS 'The well';
COMMENT ON COLUMN dropped_samples.first_utc IS 'Time of the first sample';
COMMENT ON COLUMN dropped_samples.last_utc IS 'Time of the last sample';
COMMENT ON COLUMN dropped_samples.reason IS 'idle, settling, bad_value, neighbour_switching or pressure_step';
COMMENT ON COLUMN dropped_samples.samples IS 'Number of samples';

CREATE TABLE unassessed_spans (
    change INTEGER NOT NULL,
    well VARCHAR NOT NULL,
    first_utc TIMESTAMP NOT NULL,
    last_utc TIMESTAMP NOT NULL
);
COMMENT ON TABLE unassessed_spans IS 'Internal: readings that have changed since the last assessment';
COMMENT ON COLUMN unassessed_spans.change IS 'Rises with each ingestion';
COMMENT ON COLUMN unassessed_spans.well IS 'The well';
COMMENT ON COLUMN unassessed_spans.first_utc IS 'The first reading that may have changed';
COMMENT ON COLUMN unassessed_spans.last_utc IS 'The last';

CREATE TABLE pump_switches (
    well VARCHAR NOT NULL,
    after_utc TIMESTAMP NOT NULL,
    by_utc TIMESTAMP NOT NULL
);
COMMENT ON TABLE pump_switches IS 'A row for each start or stop that the logs show';
COMMENT ON COLUMN pump_switches.well IS 'The well';
COMMENT ON COLUMN pump_switches.after_utc IS 'The last sample before the switch';
COMMENT ON COLUMN pump_switches.by_utc IS 'The first sample after it';

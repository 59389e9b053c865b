-- The check of each cause and each well's verdict, the level model, and what a well shows at rest,
-- at its starts and at its deepest level.

CREATE TABLE well_checks (
    well VARCHAR NOT NULL,
    cause VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    settled_by VARCHAR,
    sentences VARCHAR NOT NULL
);

CREATE TABLE well_verdicts (
    well VARCHAR NOT NULL,
    verdict VARCHAR NOT NULL,
    action VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    sentences VARCHAR NOT NULL
);

ALTER TABLE well_findings ADD COLUMN excess_kwh_per_year_low DOUBLE;
ALTER TABLE well_findings ADD COLUMN excess_kwh_per_year_high DOUBLE;
ALTER TABLE well_findings ADD COLUMN excess_cost_per_year_low DOUBLE;
ALTER TABLE well_findings ADD COLUMN excess_cost_per_year_high DOUBLE;

ALTER TABLE well_indicators ADD COLUMN static_depth_uncertainty_m DOUBLE;
ALTER TABLE well_indicators ADD COLUMN specific_capacity_uncertainty_m2h DOUBLE;
ALTER TABLE well_indicators ADD COLUMN realigned_capacity_m2h DOUBLE;
ALTER TABLE well_indicators ADD COLUMN static_offset_m DOUBLE;
ALTER TABLE well_indicators ADD COLUMN water_temperature_c DOUBLE;

CREATE TABLE level_sums (
    well VARCHAR NOT NULL,
    period_start TIMESTAMP NOT NULL,
    flow_m3h DOUBLE,
    depth_m DOUBLE,
    rested_depth_m DOUBLE,
    logged_static_m DOUBLE,
    drawdown_linear DOUBLE,
    drawdown_well_loss DOUBLE,
    drawdown_exponent DOUBLE,
    hours INTEGER NOT NULL,
    is_clock_off BOOLEAN NOT NULL,
    sums DOUBLE[] NOT NULL
);

ALTER TABLE well_indicators ADD COLUMN head_deficit_uncertainty_m DOUBLE;

ALTER TABLE well_indicators ADD COLUMN rest_flow_m3h DOUBLE;
ALTER TABLE well_indicators ADD COLUMN backflow_m3 DOUBLE;
ALTER TABLE well_indicators ADD COLUMN start_delay_s DOUBLE;
ALTER TABLE well_indicators ADD COLUMN refill_m3 DOUBLE;
ALTER TABLE well_indicators ADD COLUMN rest_pressure_kpa DOUBLE;
ALTER TABLE well_indicators ADD COLUMN rest_gauge_difference_m DOUBLE;
ALTER TABLE well_indicators ADD COLUMN running_rise_m DOUBLE;
ALTER TABLE well_indicators ADD COLUMN branch_loss_m DOUBLE;
ALTER TABLE well_indicators ADD COLUMN deepest_depth_m DOUBLE;
ALTER TABLE well_indicators ADD COLUMN level_spread_m DOUBLE;

CREATE TABLE fleet_comparisons (
    well VARCHAR NOT NULL,
    collector VARCHAR NOT NULL,
    pump VARCHAR,
    head_share DOUBLE,
    power_share DOUBLE,
    flow_ratio DOUBLE,
    meter_share DOUBLE,
    main_pressure_m DOUBLE,
    is_valve_unseen BOOLEAN NOT NULL,
    fleet_view VARCHAR NOT NULL
);

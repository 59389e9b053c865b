-- The level model: its results for each period, and the sums that it is fitted from.

ALTER TABLE well_indicators ADD COLUMN static_depth_uncertainty_m DOUBLE;
ALTER TABLE well_indicators ADD COLUMN specific_capacity_uncertainty_m2h DOUBLE;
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

-- What a well shows at rest, at its starts and at its deepest level, and how it compares with the
-- other wells.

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

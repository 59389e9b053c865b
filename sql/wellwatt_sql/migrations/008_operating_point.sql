-- The limit of error of the head deficit. It is wider where a speed or a flow is solved from power.

ALTER TABLE well_indicators ADD COLUMN head_deficit_uncertainty_m DOUBLE;

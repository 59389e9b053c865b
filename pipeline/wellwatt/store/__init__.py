"""The DuckDB store of readings and results. No other package opens it directly."""

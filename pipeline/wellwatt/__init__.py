"""Energy efficiency of water-well pumps, from the logs a utility already keeps.

The stable interface is the command line, the site and study files, the tables,
`wellwatt.notebook` and `wellwatt_flows.run_site`. The other modules are internal.
"""

__version__ = "0.1.0"

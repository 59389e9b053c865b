"""Energy efficiency of water-well pumps, from the logs a utility already keeps.

The stable interface is the command line, the site file, the tables and `wellwatt_flows.run_site`.
The subpackages are internal.
"""

__version__ = "0.1.0"

"""The job as a Prefect flow. `run_site` is the public name; the modules are internal."""

from wellwatt_flows.environment import suit_closed_network

suit_closed_network()  # Prefect reads its settings as it is imported

from wellwatt_flows.site_flow import run_site  # noqa: E402

__all__ = ["run_site"]

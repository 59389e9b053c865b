"""Runs the job as a Prefect flow. Only `run_site` is public; the modules are internal."""

from wellwatt_flows.environment import configure_for_closed_network

configure_for_closed_network()  # Prefect reads its settings as it is imported

from wellwatt_flows.site_flow import run_site  # noqa: E402

__all__ = ["run_site"]

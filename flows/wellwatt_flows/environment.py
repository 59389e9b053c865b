"""Sets Prefect up for a control network, where no program may connect to the outside."""

import os

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # A first start compiles Prefect and builds its database, which takes longer than the
    # default limit of 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
}
_LOOPBACK = ("127.0.0.1", "localhost")


def configure_for_closed_network() -> None:
    """Turn off Prefect's usage reports, and keep loopback traffic away from any proxy.

    This affects this process and its children. A Prefect variable that the user has set is kept.
    """
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if listed.strip() != "*":
        hosts = dict.fromkeys(filter(None, [*listed.split(","), *_LOOPBACK]))
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)

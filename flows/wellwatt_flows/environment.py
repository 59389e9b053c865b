"""Prefect's settings for a control network, where nothing may call out."""

import os

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # A first start compiles Prefect and builds its database, which outlasts the usual 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
}
_LOOPBACK = ("127.0.0.1", "localhost")


def suit_closed_network() -> None:
    """Turn off reports to Prefect's maker, and keep loopback traffic away from any proxy.

    This process and its children are affected. A variable that the user has set stands.
    """
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if listed.strip() != "*":
        hosts = dict.fromkeys(filter(None, [*listed.split(","), *_LOOPBACK]))
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(hosts)

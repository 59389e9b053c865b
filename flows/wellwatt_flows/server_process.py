"""This script serves Prefect's API on loopback until its standard input closes.

The system closes that input even if the parent is killed, so no server is left running. When the
script is given a port, it also serves Prefect's pages and schedules runs.
"""

import socket
import sys
import threading

import uvicorn


class _Server(uvicorn.Server):
    """A web server that prints its address when it is ready, and stops with its parent."""

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            threading.Thread(target=self._stop_with_parent, daemon=True).start()
            host, port = self.servers[0].sockets[0].getsockname()
            print(f"http://{host}:{port}/api", flush=True)

    def _stop_with_parent(self) -> None:
        sys.stdin.read()
        self.should_exit = True


def main(port: int | None = None) -> None:
    """Serve on `port`, or run a temporary server on any free port if it is None."""
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=port is None, final=True)
    _Server(uvicorn.Config(app, host="127.0.0.1", port=port or 0, log_level="warning")).run()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

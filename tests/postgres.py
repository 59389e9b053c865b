"""A real PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

from support import missing

PASSWORD = "p@ss:w/rd#1"
# The server refuses to run as root.
_ACCOUNT = "postgres" if os.name == "posix" and os.geteuid() == 0 else None


@dataclass
class Server:
    programs: Path
    folder: Path
    port: int

    @property
    def address(self):
        return f"postgresql://scada@127.0.0.1:{self.port}/postgres"

    def run(self, program, *arguments):
        command = [self.programs / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, check=True, capture_output=True, user=_ACCOUNT, cwd=self.folder)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off"
        self.run("pg_ctl", "start", "--wait", "-o", options, "-l", self.folder / "log")

    def crash(self):
        self.run("pg_ctl", "stop", "--mode=immediate")

    def execute(self, sql):
        with psycopg.connect(self.address, password=PASSWORD) as connection:
            connection.execute(sql)


@contextmanager
def running_server():
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(found):
        missing("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory() as name:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        server = Server(Path(next(filter(None, found))).parent, Path(name), port)
        (server.folder / "password").write_text(PASSWORD)
        if _ACCOUNT:
            for path in (server.folder, server.folder / "password"):
                shutil.chown(path, _ACCOUNT)
        server.run(
            "initdb",
            "-Uscada",
            "--pwfile=password",
            "-Ascram-sha-256",
            "-EUTF8",
            "--no-locale",
            "-N",
        )
        server.start()
        try:
            yield server
        finally:
            server.crash()

"""Loaded by every Python process of a watched run: notes each address, and allows only loopback."""

import ipaddress
import json
import os
import sys


def _host(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg", "socket.bind"):
        address = arguments[1]
        return address[0] if isinstance(address, tuple) else None
    if event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        return os.fsdecode(arguments[0]) if arguments[0] else None
    return None


def _is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _note(**record):
    with open(os.environ["WATCH_LOG"], "a") as log:  # noqa: PTH123
        log.write(json.dumps({"pid": os.getpid(), **record}) + "\n")


def _audit(event, arguments):
    if (host := _host(event, arguments)) is not None:
        _note(event=event, host=host, is_loopback=_is_loopback(host))
        if not _is_loopback(host):
            raise OSError(f"{host} is not on loopback")


if "WATCH_LOG" in os.environ:
    _note(event="start")
    sys.addaudithook(_audit)

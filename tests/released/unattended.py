"""Runs a frozen site as a scheduler would, with its two receivers on loopback."""

from program import PROGRAM, environment, process

MAILBOXES = ("duty@example.org", "chief@example.org")


def run(site, prefect_home, hook, mail):
    """Call `wellwatt run` in a process of its own."""
    mail_address = f"{mail.address.partition('&to=')[0]}&to={','.join(MAILBOXES)}"
    variables = environment(
        PREFECT_HOME=prefect_home,
        WELLWATT_HOOK=hook.address,
        WELLWATT_MAIL=mail_address,
        NO_PROXY="127.0.0.1",
    )
    return process([*PROGRAM, "run", site.name], variables, cwd=site.parent)

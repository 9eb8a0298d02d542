"""`rootward pause` and `rootward resume`."""

from agent.cli.site import DEFAULT_CONFIG, ConfigPath, ask_or_open
from agent.cli.tables import say


def pause(config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Hold the forest as it stands, also across restarts.

    Leases and metering go on.
    """
    ask_or_open(config, "pause", paused=True)
    say("Paused: no parent changes, not even to repair, until `rootward resume`.")


def resume(config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Let the forest change again after a pause."""
    if others := ask_or_open(config, "pause", paused=False):
        say(f"Resumed here, but the site is still paused on {', '.join(others)}; resume there too.")
    else:
        say("Resumed.")

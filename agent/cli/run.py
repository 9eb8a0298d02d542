"""`rootward run`: the daemon."""

import signal

from agent.cli.site import DEFAULT_CONFIG, ConfigPath


def run(config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Run the daemon.

    It takes reports, publishes routes, meters use and serves /metrics.

    SIGHUP reloads the configuration. SIGTERM and Ctrl-C save the state and stop.
    """
    early: list[int] = []
    wanted = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    for number in wanted:  # On a small gateway the imports below take seconds.
        signal.signal(number, lambda number, _: early.append(number))

    from agent.daemon.daemon import Daemon
    from agent.daemon.logs import set_up_logging
    from agent.daemon.settings import load_settings

    settings = load_settings(config)
    set_up_logging(settings.config.log)
    daemon = Daemon(settings)

    def handle(number: int, _: object = None) -> None:
        if number == signal.SIGHUP:
            daemon.reload()
        else:
            daemon.stop()

    for number in wanted:
        signal.signal(number, handle)
    for arrived in early:
        handle(arrived)
    daemon.run()

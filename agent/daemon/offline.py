"""Carries out a command on the stored state while no daemon is running."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from agent.config.models import Config
from agent.core.agent import Agent
from agent.daemon.clocks import Clock, this_boot
from agent.daemon.commands import execute
from agent.daemon.control_socket import Request
from agent.daemon.polling import InterfacePoller
from agent.errors import RunError
from agent.store.store import Store


def execute_offline(config: Config, request: Request) -> Any:
    if not config.state_dir.is_dir():
        raise RunError(f"{config.state_dir} holds no state yet; start the daemon once first")
    with _as_owner_of(config.state_dir), closing(Store(config, this_boot(config))) as store:
        clock = Clock()
        agent = Agent(config, store.load(), clock.now())
        InterfacePoller(agent, clock).poll()
        now = clock.now()
        answer = execute(agent, request, now)
        if request["command"] not in ("usage", "statement"):
            store.save(agent, now, everything=True)
        if store.faults:
            raise RunError(f"nothing was changed: {'; '.join(store.faults.values())}")
        return answer


@contextmanager
def _as_owner_of(folder: Path) -> Iterator[None]:
    """Under sudo, a file made by root would lock the daemon's own user out."""
    owner, group = folder.stat(), os.getegid()
    if os.geteuid() != 0 or owner.st_uid == 0:
        yield
        return
    os.setegid(owner.st_gid)
    os.seteuid(owner.st_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)

"""Warnings about faults that last, each given once while it does."""

import logging

log = logging.getLogger(__name__)


class Notices:
    def __init__(self) -> None:
        self._given: dict[str, str | None] = {}

    def set(self, subject: str, fault: str | None) -> None:
        if fault and fault != self._given.get(subject):
            log.warning("%s", fault)
        self._given[subject] = fault

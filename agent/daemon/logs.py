"""One line an event on standard error: plain, with journald's priorities, or as JSON."""

import json
import logging
import os
import sys
from datetime import UTC, datetime

from agent.config.models import LogSettings
from agent.ids import printable

_SYSLOG_PRIORITIES = {"DEBUG": 7, "INFO": 6, "WARNING": 4, "ERROR": 3, "CRITICAL": 2}


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json, self._journal = as_json, _goes_to_journal()

    def format(self, record: logging.LogRecord) -> str:
        when = datetime.fromtimestamp(record.created, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        level, text = record.levelname.lower(), record.getMessage()
        trace = self.formatException(record.exc_info) if record.exc_info else None
        prefix = f"<{_SYSLOG_PRIORITIES.get(record.levelname, 6)}>" if self._journal else ""
        if self._as_json:
            fields = {"time": when, "level": level, "message": text}
            return prefix + json.dumps(fields | ({"traceback": trace} if trace else {}))
        line = (prefix or f"{when} {level:7} ") + printable(text)
        return f"{line}\n{trace}" if trace else line


def set_up_logging(settings: LogSettings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(settings.format == "json"))
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    logging.getLogger("agent").setLevel(settings.level.upper())


def _goes_to_journal() -> bool:
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"

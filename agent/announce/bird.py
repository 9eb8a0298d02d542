"""BIRD 2, through a constant in an included file, which the export filter makes the metric."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from agent.announce.lever import LeverError, last_line, run

CONSTANT = "ROOTWARD_COST"


@dataclass(frozen=True)
class BirdLever:
    file: Path
    socket: Path | None = None
    base: int = 0
    checks_first: ClassVar[bool] = True

    def rules(self) -> list[str]:
        return [
            f"# Before BIRD starts: echo 'define {CONSTANT} = {self.base};' > {self.file}",
            f'include "{self.file}";',
            "# In the Babel protocol's export filter, where it accepts the uplink's route:",
            f"#   if source != RTS_BABEL then babel_metric = {CONSTANT};",
        ]

    def apply(self, cost: int) -> None:
        """birdc exits with 0 whatever BIRD answers, so the constant is read back."""
        wanted = str(self.base + cost)
        self._write(f"define {CONSTANT} = {wanted};\n")
        if self._ask("eval", CONSTANT) == wanted:
            return
        answer = self._ask("configure")
        if not answer.startswith("Reconfigur"):
            raise LeverError(f"BIRD refused its configuration: {answer}; try `birdc configure`")
        if self._ask("eval", CONSTANT) != wanted:
            raise LeverError(f"BIRD does not read {self.file}; add the lines of --print-rules")

    def _ask(self, *words: str) -> str:
        return last_line(run("birdc", *(("-s", str(self.socket)) if self.socket else ()), *words))

    def _write(self, text: str) -> None:
        """Whole or not at all: BIRD would not start on a file that a power cut had emptied."""
        draft = self.file.with_name(f".{self.file.name}.new")
        try:
            if self.file.exists() and self.file.read_bytes() == text.encode():
                return
            with draft.open("w") as file:
                file.write(text)
                file.flush()
                os.fchmod(file.fileno(), 0o644)
                os.fsync(file.fileno())
            draft.replace(self.file)
        except OSError as error:
            raise LeverError(
                f"{self.file} cannot be written: {error.strerror}; run as root, or set --file"
            ) from None

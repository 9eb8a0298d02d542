"""What every table of settings is built on."""

from pydantic import BaseModel, ConfigDict


class SettingError(ValueError):
    """A fault that involves several settings, blamed on the one at `key` below its section."""

    def __init__(self, key: tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

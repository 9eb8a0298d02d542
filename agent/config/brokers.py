"""How to reach the motes' broker and the hub."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from agent.config import values as v
from agent.config.addresses import parse_broker_url
from agent.config.section import Section, SettingError


class BrokerSettings(Section):
    url: v.Url = parse_broker_url("mqtt://127.0.0.1:1883")
    username: str | None = None
    password_file: Path | None = None
    password_env: str | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.password_file and self.password_env:
            raise SettingError(("password_env",), "password_file is set too; keep one of them")
        if (self.password_file or self.password_env) and not (self.username or self.url.username):
            raise SettingError(("username",), "a password needs a user; set username")
        if self.key_file and not self.cert_file:
            raise SettingError(("cert_file",), "key_file needs its certificate; set cert_file")
        if (self.ca_file or self.cert_file) and not self.url.tls:
            raise SettingError(
                ("url",), "certificates are set but TLS is off; use mqtts:// or wss://"
            )
        return self


class Hub(BrokerSettings):
    url: v.Url
    sync_interval: v.Duration = 900.0
    failover: v.Duration = 600.0
    name: v.Id = "centre"
    role: Literal["watch", "lead"] = "watch"

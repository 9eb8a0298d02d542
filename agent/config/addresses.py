"""Brokers' URLs and listening addresses."""

from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

_TLS_BY_SCHEME = {"mqtt": False, "tcp": False, "mqtts": True, "ssl": True, "tls": True}


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class BrokerUrl:
    address: Address
    tls: bool = False
    username: str | None = None

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.address}"


def parse_broker_url(value: object) -> BrokerUrl:
    if isinstance(value, BrokerUrl):
        return value
    wrong = ValueError('that is not a broker; write "mqtt://HOST:1883" or "mqtts://HOST:8883"')
    try:
        parts = urlsplit(str(value).strip())
        tls = _TLS_BY_SCHEME[parts.scheme]
        port = parts.port or (8883 if tls else 1883)
        (parts.hostname or "").encode("idna")
    except (KeyError, ValueError):
        raise wrong from None
    if not parts.hostname or parts.path.strip("/") or parts.query or parts.fragment:
        raise wrong
    if parts.password is not None:
        raise ValueError("a password does not belong in a URL; use password_file or password_env")
    return BrokerUrl(Address(parts.hostname, port), tls, unquote(parts.username or "") or None)


def parse_listen(value: object) -> Address:
    if isinstance(value, Address):
        return value
    host, _, port = str(value).strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and int(port) <= 65535) or "/" in host:
        raise ValueError('that is not an address; write one like "127.0.0.1:9464"')
    return Address(host.strip("[]") or "127.0.0.1", int(port))

"""Brokers' URLs and listening addresses."""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import quote, unquote, urlsplit

_PORT_BY_SCHEME = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_SCHEME_BY_ALIAS = {"tcp": "mqtt", "ssl": "mqtts", "tls": "mqtts"}
_USUAL_PATH = "/mqtt"


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class BrokerUrl:
    address: Address
    tls: bool = False
    username: str | None = None
    websocket_path: str | None = None

    def __str__(self) -> str:
        if self.websocket_path:
            return f"{'wss' if self.tls else 'ws'}://{self.address}{self.websocket_path}"
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.address}"


def parse_broker_url(value: object) -> BrokerUrl:
    if isinstance(value, BrokerUrl):
        return value
    wrong = ValueError(
        'that is not a broker; write "mqtt://HOST:1883", "mqtts://HOST:8883" or "wss://HOST/mqtt"'
    )
    try:
        parts = urlsplit(str(value).strip())
        scheme = _SCHEME_BY_ALIAS.get(parts.scheme, parts.scheme)
        usual_port = _PORT_BY_SCHEME[scheme]
        address = Address(parts.hostname or "", parts.port or usual_port)
        address.host.encode("idna")
    except (KeyError, ValueError):
        raise wrong from None
    path = quote(parts.path or _USUAL_PATH, safe="/%:@") if scheme.startswith("ws") else None
    if not address.host or (parts.path.strip("/") and not path) or parts.query or parts.fragment:
        raise wrong
    if parts.password is not None:
        raise ValueError("a password does not belong in a URL; use password_file or password_env")
    return BrokerUrl(
        address, scheme in ("mqtts", "wss"), unquote(parts.username or "") or None, path
    )


def parse_listen(value: object) -> Address:
    if isinstance(value, Address):
        return value
    host, _, port = str(value).strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and int(port) <= 65535) or "/" in host:
        raise ValueError('that is not an address; write one like "127.0.0.1:9464"')
    return Address(host.strip("[]") or "127.0.0.1", int(port))

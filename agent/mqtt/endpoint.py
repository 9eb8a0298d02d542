"""A broker's settings with their files read: all that is needed to connect."""

import os
import ssl
from dataclasses import dataclass, field

from agent.config.addresses import BrokerUrl
from agent.config.brokers import BrokerSettings
from agent.errors import InputError


@dataclass(frozen=True)
class Endpoint:
    url: BrokerUrl
    username: str | None = None
    password: bytes | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    try_version_5: bool = True


def endpoint(broker: BrokerSettings, table: str) -> Endpoint:
    """`table` names the settings in messages, as in `rootward.toml: mqtt`."""
    return Endpoint(
        broker.url,
        broker.username or broker.url.username,
        _password(broker, table),
        _tls(broker, table) if broker.url.tls else None,
    )


def _password(broker: BrokerSettings, table: str) -> bytes | None:
    if broker.password_env:
        if broker.password_env not in os.environ:
            # The name is not shown: someone may have written the password itself there.
            raise InputError(f"{table}.password_env: no such variable is set; export it")
        return os.fsencode(os.environ[broker.password_env])
    if broker.password_file is None:
        return None
    try:
        return broker.password_file.read_bytes().removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n")
    except OSError as error:
        raise InputError(
            f'{table}.password_file = "{broker.password_file}": {error.strerror}; put the '
            "password there, readable by the daemon's user"
        ) from None


def _tls(broker: BrokerSettings, table: str) -> ssl.SSLContext:
    key, path = "ca_file", broker.ca_file
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
        if broker.cert_file:
            key, path = "cert_file", broker.cert_file
            context.load_cert_chain(broker.cert_file, broker.key_file, password="")
    except OSError as error:
        raise InputError(
            f'{table}.{key} = "{path}": {error.strerror}; give readable PEM files, with a key '
            "that matches the certificate and has no passphrase"
        ) from None
    return context

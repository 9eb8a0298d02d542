"""Puts a broker's refusals and a socket's errors into words, each with its remedy."""

import re
import ssl
from typing import NamedTuple

from paho.mqtt.client import WebsocketConnectionError
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from agent.mqtt.endpoint import Endpoint

UNSUPPORTED_VERSION = 0x84
KEEPALIVE_RAN_OUT = 0x8D
NO_RETAIN = 0x9A
NO_QOS = 0x9B
PASSING = {0x00, 0x88, 0x89, 0x8B, KEEPALIVE_RAN_OUT, 0xA0}
"""Reasons that say nothing against the next try: a broker that is busy, or is being stopped."""

_WAIT = "it is tried again; see the broker's log if this goes on"
_SLOW_DOWN = "raise the broker's limits for this user"
_MOVED = "set url to the broker that it names"
_REMEDY_BY_CODE = dict.fromkeys(PASSING, _WAIT) | {
    0x85: "let this user connect with the client id {client_id}",
    0x8A: "have the broker's keeper lift the ban",
    0x8E: "another client uses the id {client_id}: stop it, or give the two different names",
    0x93: _SLOW_DOWN,
    0x95: "raise the broker's limit on the size of a packet",
    0x96: _SLOW_DOWN,
    0x97: _SLOW_DOWN,
    NO_RETAIN: "allow retained messages (in Mosquitto, retain_available true)",
    NO_QOS: "allow QoS 1 (in Mosquitto, max_qos 1 or more)",
    0x9C: _MOVED,
    0x9D: _MOVED,
    0x9F: _SLOW_DOWN,
    0xA2: "allow wildcard subscriptions, or use another broker",
}
_REMEDY_BY_KIND = {
    "login": "check the user name, the password and the certificate",
    "publish": "let this user write that topic in the broker's ACL",
    "subscribe": "let this user read that topic in the broker's ACL",
    "session": "see the broker's log",
}
_OWN_CERTIFICATE = "check that cert_file is in date, and signed by the authority that it trusts"


class Refusal(NamedTuple):
    kind: str
    what: str
    why: str
    remedy: str = ""
    code: int | None = None


class UnansweredError(ConnectionError):
    """The other end took `tries` connections, and answered none as a broker."""

    def __init__(self, tries: int, remedy: str) -> None:
        super().__init__(f"it took the connection but did not answer as an MQTT broker; {remedy}")
        self.tries = tries


def refusal_of(
    kind: str, what: str, reason: ReasonCode, said: Properties | None, client_id: str
) -> Refusal:
    # The broker's own words go into logs and terminals.
    words = " ".join(getattr(said, key, "") for key in ("ReasonString", "ServerReference"))
    words = "".join(filter(str.isprintable, words)).replace(";", ",").strip()[:200]
    remedy = _REMEDY_BY_CODE.get(reason.value, "").format(client_id=client_id)
    return Refusal(
        kind, what, f"{reason} ({words})" if words else str(reason), remedy, reason.value
    )


def describe(endpoint: Endpoint, refusal: Refusal) -> str:
    verb = "ended" if refusal.kind == "session" else "refused"
    remedy = refusal.remedy or _REMEDY_BY_KIND[refusal.kind]
    return f"{endpoint.url} {verb} {refusal.what}: {refusal.why}; {remedy}"


def explain(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"{error.verify_message}; check ca_file, the host's name and this host's clock"
    if alert := tls_alert(str(error)):
        if alert == "certificate required":
            return "it asks for a client certificate; set cert_file and key_file"
        if re.search(r"certificate|unknown ca|decrypt|access denied", alert):
            return f"it refused our client certificate ({alert}); {_OWN_CERTIFICATE}"
    if isinstance(error, ssl.SSLError):
        why = alert or getattr(error, "reason", None) or error
        return f"TLS failed ({why}); check the port, cert_file and key_file"
    if isinstance(error, WebsocketConnectionError):
        return "it does not open a WebSocket there; check the URL's scheme, port and path"
    if isinstance(error, UnansweredError):
        return str(error)
    return f"{error.strerror or error}; check that the broker is running there"


def tls_alert(text: str) -> str | None:
    """The alert with which the other end broke off TLS, from OpenSSL's words for it."""
    found = re.search(r"\[SSL: \w*?ALERT_(\w+)\]", text)
    return found[1].lower().replace("_", " ") if found else None

"""What a broker says, on accepting a login, that it will and will not do."""

from dataclasses import dataclass

from paho.mqtt.properties import Properties

_IN_FLIGHT = 20


@dataclass(frozen=True)
class BrokerTerms:
    """A broker that speaks only MQTT 3.1.1 says nothing, and is taken to offer everything."""

    qos: int = 1
    retains: bool = True
    wildcards: bool = True
    in_flight: int = _IN_FLIGHT
    packet_bytes: int | None = None
    keepalive_s: int | None = None

    def within(self, said: Properties) -> "BrokerTerms":
        return BrokerTerms(
            min(self.qos, getattr(said, "MaximumQoS", 1)),
            self.retains and bool(getattr(said, "RetainAvailable", True)),
            bool(getattr(said, "WildcardSubscriptionAvailable", True)),
            min(_IN_FLIGHT, getattr(said, "ReceiveMaximum", _IN_FLIGHT)),
            getattr(said, "MaximumPacketSize", None),
            getattr(said, "ServerKeepAlive", None),
        )

    def lacks(self) -> list[str]:
        """Each as the end of a sentence about the broker, with its remedy."""
        offered = {
            "does not offer QoS 1; allow it (in Mosquitto, max_qos 1 or more)": self.qos,
            "does not offer retained messages; allow them (in Mosquitto, retain_available true)": (
                self.retains
            ),
            "does not offer wildcard subscriptions; allow them, or use another broker": (
                self.wildcards
            ),
        }
        return [lack for lack, has in offered.items() if not has]

"""Meters that the daemon reads itself. The others arrive over MQTT."""

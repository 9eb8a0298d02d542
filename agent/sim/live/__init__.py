"""The simulated field in real time, speaking MQTT to the real daemon."""

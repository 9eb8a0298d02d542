"""Connections to MQTT brokers, through paho-mqtt."""

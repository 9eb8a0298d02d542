"""What goes over MQTT: topics, the motes' messages, and the fleet's. No I/O."""

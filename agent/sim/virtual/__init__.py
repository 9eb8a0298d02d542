"""The agent's real core, driven in virtual time with brokers, disks and faults in memory."""

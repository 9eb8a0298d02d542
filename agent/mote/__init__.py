"""The program for a Linux mote. `core/` decides; the rest is sockets, the kernel and the disk."""

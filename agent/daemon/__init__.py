"""The running process: it wires the core to clocks, brokers, the disk and signals."""

"""Every decision of the daemon. Events and the time come in, actions go out; there is no I/O."""

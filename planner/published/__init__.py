"""The paper's algorithms, and least ETX."""

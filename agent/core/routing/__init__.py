"""Reports in; assignments out. What is better, what is worth a change, and what is safe."""

"""When a round runs, and its steps: survey, solve, steady."""

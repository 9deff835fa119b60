"""How long a run will take, and how many repetitions fit a budget. No result depends on it."""

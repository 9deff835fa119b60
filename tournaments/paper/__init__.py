"""The paper, recomputed: its tables, its figures and its errors."""

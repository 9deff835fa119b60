"""Running users' code in a child process, so that a hang or a crash there harms nothing here."""

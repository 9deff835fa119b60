"""When two payouts count as equal."""

TIE = 1e-10  # relative; wider than rounding error, and far below a cent of the paper's payouts

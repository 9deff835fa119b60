"""The optimisers: SCIP for whole-game plans, closed forms for moves inside a game."""

"""Calling a user's code for one seat of a block, in whichever process holds the code."""

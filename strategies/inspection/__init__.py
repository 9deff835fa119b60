"""What a look at a user's code shows, without running it."""

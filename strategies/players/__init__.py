"""A referee and players: each submission runs in a process of its own, called a player.

The referee is the process that runs the model. It holds a `pool` of `connection`s, and sends
`requests` through them. In a player, `serving` answers these, with the `copies` of one submission.
"""

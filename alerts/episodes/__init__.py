"""Which alerts are open, what has changed about them, and who is to hear of it."""

"""What a message holds, whichever channel carries it. No store, clock or network."""

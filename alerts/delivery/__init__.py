"""Messages, the outbox that keeps them, and sending them once."""

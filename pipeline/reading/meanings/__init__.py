"""What each column holds, and what follows from that."""

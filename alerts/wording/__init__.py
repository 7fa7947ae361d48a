"""Results as sentences, digests and JSON. No store, clock or network."""

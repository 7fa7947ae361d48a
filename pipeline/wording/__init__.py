"""Results as sentences and JSON, for messages, pages and the terminal alike. No store, clock or network."""

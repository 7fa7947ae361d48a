"""Results into messages that reach people once."""

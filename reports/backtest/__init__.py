"""A backtest's files, page and terminal summary."""

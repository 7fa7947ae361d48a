"""The served pages, for people without a shell. Start at `app.py`."""

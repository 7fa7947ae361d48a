"""From prepared panels to results. `orchestrator.analyse` serves a day and a replay alike."""

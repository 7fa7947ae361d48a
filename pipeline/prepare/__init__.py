"""From a table as published to panels fit to analyse: versions, nowcast, corrections and repairs."""

"""Fitted numbers, with what they were fitted on."""

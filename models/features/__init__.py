"""What each series says in every period, as it was known then."""

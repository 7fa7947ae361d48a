"""Results as tables, for spreadsheets and forecast hubs."""

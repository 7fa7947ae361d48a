"""Any layout into one row for each region and date."""

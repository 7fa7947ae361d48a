"""What each region's series say, in every period, as it was known then."""

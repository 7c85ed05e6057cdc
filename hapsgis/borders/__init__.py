"""What a field does to each country: zones, highest levels, and pfd at the border."""

"""What each organization reports, and what is free once holds and arrivals are counted."""

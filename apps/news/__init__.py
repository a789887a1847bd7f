"""Who is told what, by which channel, and whether they have answered."""

"""The search: its loop, its guidance, when it stops, and which policies go on to validation."""

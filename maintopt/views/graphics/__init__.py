"""matplotlib figures, and the layouts that the report shares with them."""

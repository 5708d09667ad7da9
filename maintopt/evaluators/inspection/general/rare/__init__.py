"""What the general kernel does to meet outages that a history would seldom meet by itself."""

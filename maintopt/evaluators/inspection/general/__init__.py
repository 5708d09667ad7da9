"""The kernel for any plant, which takes one history at a time from event to event."""

"""From a front to a decision: which plan to take, what else there is, and what is to be done when."""

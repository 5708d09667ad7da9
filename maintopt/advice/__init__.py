"""What makes a front fit to act on: round plans, a regular rival, the edges of the ranges, and wrong inputs."""

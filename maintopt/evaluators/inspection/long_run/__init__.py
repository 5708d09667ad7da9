"""The long run: how far it is simulated, how its times are weighed, and how its figures join those of the horizon."""

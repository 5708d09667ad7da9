"""The sides of a problem that its different callers need: its accounts, wording, drawings and warnings."""

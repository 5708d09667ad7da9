"""Read, check and change a study file, with a way back from each change."""

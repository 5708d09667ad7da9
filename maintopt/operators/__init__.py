"""Genomes: genes, encodings, variation, and the pymoo and DEAP engines."""

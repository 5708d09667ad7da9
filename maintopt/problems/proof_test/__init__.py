"""The `proof_test` model: protective systems, whose failure nothing reveals."""

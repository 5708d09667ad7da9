"""Values as users write them: their checks, units, ranges and wording. It knows no model."""

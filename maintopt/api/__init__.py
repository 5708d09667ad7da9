"""What users call. These thin fronts are the only place that joins runs to views."""

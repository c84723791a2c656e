"""R as the numerics see it: in smooth pieces, with values, ranges and enclosures."""

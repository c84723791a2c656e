"""An initial-value problem as a sum of the 2N phase-integral waves."""

"""Values with proven digits: Taylor series of complex balls."""

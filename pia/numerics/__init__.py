"""From the series to numbers: wave functions, levels and transmission."""

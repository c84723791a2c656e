"""Every plot that pia draws. `figures` opens and saves a figure, and the others draw in it."""

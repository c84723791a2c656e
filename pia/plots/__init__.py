"""Every plot that pia draws.

`figures` opens and saves a figure, and `captions` writes the equation above it. `pictures` puts
together the plot of a solution or a table from `curves` (solutions and scans), `potentials` (wells
and barriers), `plane` (complex modes) and `stokes_graph`. `terms` draws the terms of the series
against their order.
"""

"""This package computes results in double precision, for `Result.on` and for exported code.

A multiplied-out formula is a sum of huge terms that nearly cancel, whereas the recurrence that
made it is stable. So the recurrences are run once on `graph.Graph`, an arithmetic of Taylor series
that records what it is asked to do. `program` makes the record into a table of operations, and
`runtime` carries the table out on NumPy arrays. Exported code holds the same table.

Every value has an estimate of its rounding error, and is NaN if that leaves it fewer than 10
digits. The estimate of a short formula comes from `bounds`, and that of the table from running it
several times with random errors added.

To record an operation is to add it to the graph, to be carried out later. The point is the x about
which the series are taken, and the anchor is the lower limit of the integrals. The numerical
commands use `jets`, which computes the same series at once, with no record.
"""

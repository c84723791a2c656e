"""Results as floating-point numbers, for `Result.on` and for exported code.

A multiplied-out formula is a sum of huge terms that nearly cancel, whereas the recurrence that
made it is stable. So the recurrences are run once on `graph.Graph`, an arithmetic of Taylor series
that records what it is asked to do. `program` makes the record into a table of operations, and
`runtime` carries the table out on NumPy arrays. Exported code holds the same table.

Every value has an estimate of its rounding error, and is NaN if that leaves it fewer than 10
digits. The estimate of a short formula comes from `bounds`, and that of the table from running it
several times with random errors added.
"""

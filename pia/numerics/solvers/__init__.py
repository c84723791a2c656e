"""The four numerical problems. Each takes solutions from the ends, and propagates them.

initial         carries one solution from its given values.
levels          finds the real E at which the solutions from the two ends join.
modes           finds the complex w at which the outgoing solutions from the two ends join.
transmission    carries the transmitted wave back, and splits it into incoming and reflected.
"""

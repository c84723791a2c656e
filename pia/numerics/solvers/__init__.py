"""These are the numerical problems. All but the last take solutions from the ends, and propagate
them.

initial         carries one solution from its given values.
levels          finds the real E at which the solutions from the two ends join.
modes           finds the complex w at which the outgoing solutions from the two ends join.
transmission    carries the transmitted wave back, and splits it into incoming and reflected.
evolution       carries a state under i ψ' = H ψ, and projects it on the eigenvectors of H.
stokes          follows the lines in the complex plane on which Q dx keeps its phase.
"""

"""These are the recurrences for the corrections, written once for every arithmetic.

They use only the protocol of `pia.algebra.protocol`, and no computer algebra system. "The paper" is
A. A. Skorupski, arXiv:0710.5406.
"""

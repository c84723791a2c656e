"""Generators, which make every problem a polynomial one."""

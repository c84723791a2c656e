"""Quasinormal modes by the series about the peak, which finds and numbers them.

Time goes as exp(−iwt). Every parameter of the equation but the unknown must have a value.
"""

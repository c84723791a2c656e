"""Levels and transmission from the integral of q round two turning points."""

"""The Stokes graph of u'' + R u = 0: the lines from each turning point on which Q dx keeps its
phase, where Q² = R − aux is analytic but for poles in a window of complex x.

window    is the rectangle in which the graph is drawn.
points    finds the turning points and the poles in it, with their orders.
local     expands w = ∫Q dx about any point, and follows a line as far as that series holds.
winding   counts the turns of a line, to tell a spiral into a pole from one that never ends.
lines     joins such steps into a line, and tells where it ends.
"""

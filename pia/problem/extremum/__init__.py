"""The series of E about the bottom of a well or the top of a barrier."""

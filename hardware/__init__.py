"""The circuits and wiring as data, and the program that draws them."""

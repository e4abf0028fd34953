"""Option formulas, the Brent mixture, the crack function, the simulation and the surface."""

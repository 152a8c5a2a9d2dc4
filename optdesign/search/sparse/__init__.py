"""Local search for many satellites or a long span: an augmented Lagrangian of the linear model, solved by L-BFGS-B."""

"""Local search for many satellites or a long span: a penalty on the linear model's terms, minimised by L-BFGS-B."""

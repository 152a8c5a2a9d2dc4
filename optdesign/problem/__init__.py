"""A design problem: its class, its checked specification, and the evaluator that scores designs for it."""

"""A design question: its statement, its study file, and the evaluator that scores designs for it."""

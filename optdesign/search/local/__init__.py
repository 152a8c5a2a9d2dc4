"""Local search: a minimax problem in smooth terms, solved by SLSQP."""

"""What every layer shares: array types, variables, objectives and constraints, validation and safe writing."""

"""The compiled loops of a proof. Each takes a stack of matrices whose first `done` rows and columns are finished."""

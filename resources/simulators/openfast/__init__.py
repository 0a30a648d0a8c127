"""Installing OpenFAST, running its cases and keeping their results."""

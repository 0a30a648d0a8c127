"""What the OpenFAST steps share: planning cases, running them and summarising their output."""

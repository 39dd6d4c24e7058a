"""Reading the nodes' states and covariates from files."""

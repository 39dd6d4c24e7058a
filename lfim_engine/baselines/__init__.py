"""Methods to compare with. Only the likelihood-based IM carries a guarantee."""

"""The learned ranking, as plain arrays. `lfim_engine.learning` trains one."""

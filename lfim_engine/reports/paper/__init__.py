"""The paper's experiments, shared by the pages that show them live and by `lfim reproduce`."""

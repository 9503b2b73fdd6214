"""One module per stage. Each takes the Run, computes, and adds to its results."""

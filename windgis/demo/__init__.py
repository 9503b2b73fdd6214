"""The packaged Greek study and its simulated weather."""

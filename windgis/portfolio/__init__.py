"""The efficient frontier, other objectives, constraints and out-of-sample tests."""

"""Speed and memory against peers, each ratio measured in one run."""

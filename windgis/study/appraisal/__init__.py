"""From the [finance] section to what the appraisal takes, and back to words. Quick to import."""

"""Weather to capacity factors: wind profiles, power curves, Weibull laws, PV and CSP."""

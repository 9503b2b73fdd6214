"""Cash flows and what follows from them: NPV, IRR, LCOE, payback."""

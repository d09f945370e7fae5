"""Term, endowment and whole-life assurances and payout annuities: one contract with different benefits."""

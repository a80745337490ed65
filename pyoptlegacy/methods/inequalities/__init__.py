"""What `map`, `mfd` and `sumt` share: a scaled problem, a feasibility phase and a finish."""

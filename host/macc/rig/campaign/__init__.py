"""Many runs, each a stall and one further fault, drawn from a seed."""

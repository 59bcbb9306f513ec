"""The subcommands of `flpy reproduce` that run simulations."""

"""Methods that improve the duals, and with them the Lagrangian bound."""

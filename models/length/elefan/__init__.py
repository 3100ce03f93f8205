"""Growth from the progress of modes through time (Pauly and David 1981)."""
